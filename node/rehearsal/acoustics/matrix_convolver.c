#include "node/rehearsal/acoustics/matrix_convolver.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/simd.h"

enum { GROWTH = 8, MAX_HOP = 32768, MAX_STAGES = 6, BINS_PER_VECTOR = LANES / 2 };

/* A transform with room for a row of spectra, or for their sum. */
typedef struct {
    Fft *fft;
    Lanes *spectra;
} Port;

/* Runs once every `hop` samples. Its taps start hop - block into the responses, which is just late
 * enough for its first result to be due in the block that completes its input. */
typedef struct {
    size_t hop, first_tap, partitions;
    size_t vectors;  /* in one spectrum */
    size_t filled;   /* samples of input since it last ran */
    size_t newest;   /* slot in the inputs' rings of spectra */
    Port *in, *out;  /* an output's samples are its next `hop` of results */
    Lanes **filters; /* for each path its partitions, or NULL if they are silent */
    size_t inputs, outputs;
} Stage;

struct MatrixConvolver {
    size_t inputs, outputs, block;
    Stage stages[MAX_STAGES];
    size_t stage_count;
};

/* sum += a * b, on interleaved complex numbers. */
SHOAL_KERNEL static void multiply_add(Lanes *restrict sum, const Lanes *a, const Lanes *b,
                                      size_t vectors)
{
    const Lanes signs = {-1, 1, -1, 1, -1, 1, -1, 1};
    for (size_t i = 0; i < vectors; i++) {
        Lanes real = __builtin_shufflevector(b[i], b[i], 0, 0, 2, 2, 4, 4, 6, 6);
        Lanes imaginary = __builtin_shufflevector(b[i], b[i], 1, 1, 3, 3, 5, 5, 7, 7);
        Lanes swapped = __builtin_shufflevector(a[i], a[i], 1, 0, 3, 2, 5, 4, 7, 6);
        sum[i] += a[i] * real + swapped * imaginary * signs;
    }
}

static bool is_silent(Response response, size_t first, size_t end)
{
    for (size_t i = first; i < min_size(end, response.length); i++) {
        if (response.samples[i] != 0) {
            return false;
        }
    }
    return true;
}

static Lanes *transform_partitions(const Stage *stage, Fft *fft, Response response)
{
    Lanes *filter = allocate(stage->partitions * stage->vectors, sizeof *filter);
    for (size_t partition = 0; partition < stage->partitions; partition++) {
        size_t first = stage->first_tap + partition * stage->hop;
        memset(fft->samples, 0, fft->size * sizeof(float));
        for (size_t i = 0; i < stage->hop && first + i < response.length; i++) {
            fft->samples[i] = response.samples[first + i] / (float)fft->size;
        }
        fft_forward(fft);
        memcpy(&filter[partition * stage->vectors], fft->bins, fft->bin_count * sizeof(Bin));
    }
    return filter;
}

static Port *ports_new(size_t count, size_t fft_size, size_t vectors)
{
    Port *ports = allocate(count, sizeof *ports);
    for (size_t i = 0; i < count; i++) {
        ports[i] = (Port){fft_new(fft_size), allocate(vectors, sizeof(Lanes))};
        memset(ports[i].fft->samples, 0, fft_size * sizeof(float));
    }
    return ports;
}

static void ports_free(Port *ports, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fft_free(ports[i].fft);
        free(ports[i].spectra);
    }
    free(ports);
}

/* Adds the stage for the taps from hop - block up to `end`, unless they are all silent. */
static void add_stage(MatrixConvolver *convolver, const Response *responses, size_t hop, size_t end)
{
    size_t paths = convolver->inputs * convolver->outputs;
    size_t fft_size = 2;
    while (fft_size < 2 * hop) {
        fft_size *= 2;
    }
    Stage stage = {
        .hop = hop,
        .first_tap = hop - convolver->block,
        .vectors = fft_size / 2 / BINS_PER_VECTOR + 1,
        .filters = allocate(paths, sizeof(Lanes *)),
        .inputs = convolver->inputs,
        .outputs = convolver->outputs,
    };
    stage.partitions = (end - stage.first_tap + hop - 1) / hop;

    bool needed = false;
    Fft *fft = fft_new(fft_size);
    for (size_t path = 0; path < paths; path++) {
        if (!is_silent(responses[path], stage.first_tap, end)) {
            stage.filters[path] = transform_partitions(&stage, fft, responses[path]);
            needed = true;
        }
    }
    fft_free(fft);
    if (!needed) {
        free(stage.filters);
        return;
    }
    stage.in = ports_new(stage.inputs, fft_size, stage.partitions * stage.vectors);
    stage.out = ports_new(stage.outputs, fft_size, stage.vectors);
    convolver->stages[convolver->stage_count++] = stage;
}

MatrixConvolver *matrix_convolver_new(const Response *responses, size_t inputs, size_t outputs,
                                      size_t block)
{
    MatrixConvolver *convolver = allocate(1, sizeof *convolver);
    *convolver = (MatrixConvolver){.inputs = inputs, .outputs = outputs, .block = block};
    size_t length = 0;
    for (size_t path = 0; path < inputs * outputs; path++) {
        length = max_size(length, responses[path].length);
    }
    for (size_t hop = block, covered = 0; covered < length; hop *= GROWTH) {
        /* A further stage costs two transforms, which a few more partitions here do not. */
        bool last = hop * GROWTH > MAX_HOP || length < 3 * hop * GROWTH;
        covered = last ? length : hop * GROWTH - block;
        add_stage(convolver, responses, hop, covered);
    }
    return convolver;
}

void matrix_convolver_free(MatrixConvolver *convolver)
{
    if (!convolver) {
        return;
    }
    for (size_t i = 0; i < convolver->stage_count; i++) {
        Stage *stage = &convolver->stages[i];
        for (size_t path = 0; path < stage->inputs * stage->outputs; path++) {
            free(stage->filters[path]);
        }
        free(stage->filters);
        ports_free(stage->in, stage->inputs);
        ports_free(stage->out, stage->outputs);
    }
    free(convolver);
}

static void transform_input(void *context, size_t input)
{
    const Stage *stage = context;
    Port port = stage->in[input];
    fft_forward(port.fft);
    memcpy(&port.spectra[stage->newest * stage->vectors], port.fft->bins,
           port.fft->bin_count * sizeof(Bin));
    memcpy(port.fft->samples, port.fft->samples + stage->hop, stage->hop * sizeof(float));
}

static void compute_output(void *context, size_t output)
{
    const Stage *stage = context;
    Port port = stage->out[output];
    memset(port.spectra, 0, stage->vectors * sizeof(Lanes));
    for (size_t input = 0; input < stage->inputs; input++) {
        const Lanes *filter = stage->filters[input * stage->outputs + output];
        size_t slot = stage->newest;
        for (size_t age = 0; filter && age < stage->partitions; age++) {
            multiply_add(port.spectra, &stage->in[input].spectra[slot * stage->vectors],
                         &filter[age * stage->vectors], stage->vectors);
            slot = (slot > 0 ? slot : stage->partitions) - 1;
        }
    }
    memcpy(port.fft->bins, port.spectra, port.fft->bin_count * sizeof(Bin));
    fft_inverse(port.fft);
}

/* Each transform holds the previous hop, then the current one, then any padding. */
static void feed_stage(Stage *stage, const float *const *in, size_t block, ThreadPool *pool)
{
    for (size_t input = 0; input < stage->inputs; input++) {
        memcpy(stage->in[input].fft->samples + stage->hop + stage->filled, in[input],
               block * sizeof(float));
    }
    stage->filled += block;
    if (stage->filled == stage->hop) {
        stage->filled = 0;
        stage->newest = (stage->newest + 1) % stage->partitions;
        thread_pool_run(pool, transform_input, stage, stage->inputs);
        thread_pool_run(pool, compute_output, stage, stage->outputs);
    }
}

void matrix_convolver_process(MatrixConvolver *convolver, const float *const *in, float *const *out,
                              ThreadPool *pool)
{
    size_t block = convolver->block;
    for (size_t i = 0; i < convolver->stage_count; i++) {
        feed_stage(&convolver->stages[i], in, block, pool);
    }
    for (size_t output = 0; output < convolver->outputs; output++) {
        memset(out[output], 0, block * sizeof(float));
        for (size_t i = 0; i < convolver->stage_count; i++) {
            const Stage *stage = &convolver->stages[i];
            const float *results = stage->out[output].fft->samples + stage->hop + stage->filled;
            for (size_t n = 0; n < block; n++) {
                out[output][n] += results[n];
            }
        }
    }
}
