/* Convolves every input with a response to every output, adding no delay.
 *
 * The responses are cut into partitions that grow eightfold from stage to stage (Gardner, 1995),
 * and each stage is an overlap-save convolution with a delay line of spectra. A stage transforms
 * each input and each output once, however many paths join them. */
#pragma once

#include "node/rehearsal/thread_pool.h"

typedef struct {
    float *samples;
    size_t length;
} Response;

typedef struct MatrixConvolver MatrixConvolver;

/* `responses[input * outputs + output]` need not outlive the call. `block` is any size. */
MatrixConvolver *matrix_convolver_new(const Response *responses, size_t inputs, size_t outputs,
                                      size_t block);
void matrix_convolver_free(MatrixConvolver *convolver);

/* Takes and gives one block. `in` and `out` may be the same. */
SHOAL_REALTIME void matrix_convolver_process(MatrixConvolver *convolver, const float *const *in,
                                             float *const *out, ThreadPool *pool);
