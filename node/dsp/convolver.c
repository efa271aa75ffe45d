#include "node/dsp/convolver.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/simd.h"

enum { SHORT = 64, LONG = 1024 };

/* The taps from `size` on, in partitions of `size`, by overlap-save. What a block of input adds to
 * them is first heard in the next block, so it can wait until the block is whole. */
typedef struct {
    size_t size, partitions;
    Fft *fft;
    Bin *response, *past; /* a spectrum for each partition; `past` is a ring */
    size_t newest;
    Bin *sum;      /* for the next block */
    size_t summed; /* partitions in it so far, not counting the first */
    float *in;     /* the last block and the one that is filling */
    float *out;
    size_t filled;
} Stage;

struct Convolver {
    float head[SHORT];
    Stage stages[2];
};

static void stage_init(Stage *stage, size_t size, const float *response, size_t length)
{
    size_t bins = size + 1;
    size_t partitions = length > size ? (length - 1) / size : 0;
    *stage = (Stage){.size = size, .partitions = partitions, .fft = fft_new(2 * size)};
    stage->response = allocate(partitions * bins + 1, sizeof(Bin));
    stage->past = allocate(partitions * bins + 1, sizeof(Bin));
    stage->sum = allocate(bins, sizeof(Bin));
    stage->in = allocate(2 * size, sizeof(float));
    stage->out = allocate(size, sizeof(float));
    for (size_t partition = 0; partition < partitions; partition++) {
        size_t start = (partition + 1) * size;
        for (size_t i = 0; i < 2 * size; i++) {
            bool inside = i < size && start + i < length;
            stage->fft->samples[i] = inside ? response[start + i] / (float)(2 * size) : 0;
        }
        fft_forward(stage->fft);
        memcpy(stage->response + partition * bins, stage->fft->bins, bins * sizeof(Bin));
    }
}

Convolver *convolver_new(const float *response, size_t length)
{
    Convolver *convolver = allocate(1, sizeof *convolver);
    memcpy(convolver->head, response, min_size(length, SHORT) * sizeof(float));
    stage_init(&convolver->stages[0], SHORT, response, min_size(length, LONG));
    stage_init(&convolver->stages[1], LONG, response, length);
    return convolver;
}

void convolver_free(Convolver *convolver)
{
    for (size_t i = 0; convolver && i < COUNT_OF(convolver->stages); i++) {
        Stage *stage = &convolver->stages[i];
        fft_free(stage->fft);
        free(stage->response);
        free(stage->past);
        free(stage->sum);
        free(stage->in);
        free(stage->out);
    }
    free(convolver);
}

void convolver_clear(Convolver *convolver)
{
    for (size_t i = 0; i < COUNT_OF(convolver->stages); i++) {
        Stage *stage = &convolver->stages[i];
        memset(stage->past, 0, stage->partitions * (stage->size + 1) * sizeof(Bin));
        memset(stage->sum, 0, (stage->size + 1) * sizeof(Bin));
        memset(stage->in, 0, 2 * stage->size * sizeof(float));
        memset(stage->out, 0, stage->size * sizeof(float));
    }
}

SHOAL_KERNEL static void multiply_add(Bin *restrict sum, const Bin *a, const Bin *b, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum[i].re += a[i].re * b[i].re - a[i].im * b[i].im;
        sum[i].im += a[i].re * b[i].im + a[i].im * b[i].re;
    }
}

/* All partitions but the first meet blocks that are already whole, so their work is spread over the
 * block that is filling. */
static void sum_older_blocks(Stage *stage)
{
    size_t bins = stage->size + 1;
    size_t due = (stage->partitions - 1) * stage->filled / stage->size;
    for (; stage->summed < due; stage->summed++) {
        size_t block = (stage->newest + stage->partitions - stage->summed) % stage->partitions;
        multiply_add(stage->sum, stage->response + (stage->summed + 1) * bins,
                     stage->past + block * bins, bins);
    }
}

static void sum_newest_block(Stage *stage)
{
    Fft *fft = stage->fft;
    size_t bins = stage->size + 1;
    memcpy(fft->samples, stage->in, 2 * stage->size * sizeof(float));
    fft_forward(fft);
    stage->newest = (stage->newest + 1) % stage->partitions;
    memcpy(stage->past + stage->newest * bins, fft->bins, bins * sizeof(Bin));
    multiply_add(stage->sum, stage->response, fft->bins, bins);

    memcpy(fft->bins, stage->sum, bins * sizeof(Bin));
    fft_inverse(fft);
    memcpy(stage->out, fft->samples + stage->size, stage->size * sizeof(float));
    memset(stage->sum, 0, bins * sizeof(Bin));
    stage->summed = 0;
}

static void stage_advance(Stage *stage, size_t count)
{
    stage->filled += count;
    if (stage->partitions > 0) {
        sum_older_blocks(stage);
    }
    if (stage->filled == stage->size) {
        if (stage->partitions > 0) {
            sum_newest_block(stage);
        }
        memcpy(stage->in, stage->in + stage->size, stage->size * sizeof(float));
        stage->filled = 0;
    }
}

/* `in` has SHORT samples of history before it. */
SHOAL_KERNEL static void add_head(const float *head, const float *in, float *restrict out,
                                  size_t count)
{
    for (size_t tap = 0; tap < SHORT; tap++) {
        const float *earlier = in - tap;
        for (size_t i = 0; i < count; i++) {
            out[i] += head[tap] * earlier[i];
        }
    }
}

void convolver_process(Convolver *convolver, const float *in, float *out, size_t count)
{
    Stage *near = &convolver->stages[0];
    Stage *far = &convolver->stages[1];
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, SHORT - near->filled);
        memcpy(near->in + SHORT + near->filled, in + done, part * sizeof(float));
        memcpy(far->in + LONG + far->filled, in + done, part * sizeof(float));
        for (size_t i = 0; i < part; i++) {
            out[done + i] = near->out[near->filled + i] + far->out[far->filled + i];
        }
        add_head(convolver->head, near->in + SHORT + near->filled, out + done, part);
        stage_advance(near, part);
        stage_advance(far, part);
    }
}
