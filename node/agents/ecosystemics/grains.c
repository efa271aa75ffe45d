#include "node/agents/ecosystemics/grains.h"

#include <math.h>
#include <string.h>

#include "node/dsp/approximate.h"
#include "node/dsp/random.h"
#include "node/dsp/simd.h"

/* What steers a granulator. */
typedef struct {
    ControlName position;   /* -1..1 */
    ControlName tightness;  /* 0 gives long grains, widely scattered */
    ControlName sparseness; /* 0 gives 50 grains a second, and 1 gives one in 50 s */
    double length_divisor;
    SoundName out;
} Wiring;

static const Wiring WIRING[2] = {
    {TIME_INDEX1, MEM_WRITE_DEL1, CNTRL_LEV1, 21, GRAIN_OUT1},
    {TIME_INDEX2, MEM_WRITE_DEL2, CNTRL_LEV2, 20, GRAIN_OUT2},
};

void grains_init(Grains *grains, const EcosystemicsParams *params, double rate_hz, uint64_t seed)
{
    *grains = (Grains){
        .listing = params->listing,
        .rate_hz = rate_hz,
        .seed = seed,
        .length = delay_samples(params->var1, rate_hz),
    };
    delay_line_init(&grains->recording, grains->length + SPAN);
}

void grains_release(Grains *grains)
{
    delay_line_release(&grains->recording);
}

void grains_clear(Grains *grains)
{
    delay_line_clear(&grains->recording);
    Random random = {grains->seed};
    for (size_t i = 0; i < COUNT_OF(WIRING); i++) {
        /* In the listing both share one noise, so they jitter in step. */
        uint32_t noise = grains->listing ? 0 : (uint32_t)random_bits(&random);
        grains->granulators[i] = (Granulator){.clock = {.noise = noise, .phase = 1}};
    }
}

/* The place on the loop, in samples, of a position from -1 to 1. */
static double place_of(const Grains *grains, double position, uint64_t now)
{
    double length = (double)grains->length;
    if (grains->listing) {
        return (position - floor(position)) * length;
    }
    return clamp((position + 1) / 2, 0, 1) * fmin(length, (double)now);
}

static Grain make_grain(const Grains *grains, const Wiring *wiring, const Signals *signals,
                        Span span, size_t i, double noise)
{
    double looseness = 1 - signals->control[wiring->tightness][i];
    double jitter = 0.01 * looseness;
    double position = signals->control[wiring->position][i] * (1 - jitter) + noise * jitter;
    double length_s = (0.023 + looseness / wiring->length_divisor) * (1 + 0.1 * noise);
    double length = length_s * grains->rate_hz;

    uint64_t now = span.start + i;
    double first = place_of(grains, position, now) + 1;
    size_t delay = (now + 2 * grains->length - (size_t)first) % grains->length;
    return (Grain){
        .age = -(int)i,
        .length = (int)length,
        .step = (float)(1 / length),
        .seam = (int)((grains->length - (size_t)first % grains->length) % grains->length),
        .delay = delay,
        .weights = lagrange_weights((float)(first - floor(first))),
        .level = grains->listing ? 1 / 8.0F : 1,
    };
}

static double clock_step(const Grains *grains, double sparseness)
{
    return pow(50, 1 - 2 * sparseness) / grains->rate_hz;
}

/* Grains last 80 ms at most and start 20 ms apart at least, so the next voice is always free. */
static void start_grains(const Grains *grains, Granulator *granulator, const Wiring *wiring,
                         const Signals *signals, Span span)
{
    const double *sparseness = signals->control[wiring->sparseness];
    GrainClock clock = granulator->clock;
    /* The listing sets its clock only as a grain starts, and so can miss the next 50 s. */
    if (!grains->listing && span.start % SPAN == 0) {
        clock.step = clock_step(grains, sparseness[0]);
    }
    for (size_t i = 0; i < span.count; i++) {
        clock.noise = 1103515245U * clock.noise + 12345;
        if (__builtin_expect(clock.phase >= 1, false)) {
            double noise = (int32_t)clock.noise / (double)INT32_MAX;
            granulator->turn = (granulator->turn + 1) % GRAIN_VOICES;
            granulator->voices[granulator->turn] =
                make_grain(grains, wiring, signals, span, i, noise);
            clock.step = clock_step(grains, sparseness[i]);
            clock.phase -= 1;
        }
        clock.phase += clock.step;
    }
    granulator->clock = clock;
}

SHOAL_KERNEL static void add_grain(Grain grain, float (*cells)[SPAN], float *restrict out,
                                   int count)
{
    for (int i = 0; i < count; i++) {
        float sample = grain.weights.of[0] * cells[0][i] + grain.weights.of[1] * cells[1][i] +
                       grain.weights.of[2] * cells[2][i] + grain.weights.of[3] * cells[3][i];
        out[i] += grain.level * sample * hann_window((float)(grain.age + i + 1) * grain.step);
    }
}

/* The listing's loop does not join up: an interpolation that reaches across the seam finds blanks.
 * This takes those cells out of a grain again. */
static void cut_seam(Grain grain, float (*cells)[SPAN], float *out, int count)
{
    int seam = grain.seam - grain.age;
    for (int i = seam < 2 ? 0 : seam - 2; i <= seam && i < count; i++) {
        for (int tap = 0; tap < TAPS; tap++) {
            if ((i + tap - 1 < seam) != (i < seam)) {
                float window = hann_window((float)(grain.age + i + 1) * grain.step);
                out[i] -= grain.level * grain.weights.of[tap] * cells[tap][i] * window;
            }
        }
    }
}

static void play_grains(const Grains *grains, Granulator *granulator, float *out, size_t count)
{
    memset(out, 0, count * sizeof *out);
    for (Grain *grain = granulator->voices; grain < granulator->voices + GRAIN_VOICES; grain++) {
        if (grain->age < grain->length) {
            float cells[TAPS][SPAN];
            for (size_t tap = 0; tap < TAPS; tap++) {
                size_t delay = (grain->delay + grains->length + 1 - tap) % grains->length;
                delay_line_read_block(&grains->recording, delay, cells[tap], count);
            }
            add_grain(*grain, cells, out, (int)count);
            if (grains->listing) {
                cut_seam(*grain, cells, out, (int)count);
            }
            grain->age += (int)count;
        }
    }
}

void grains_process(Grains *grains, Signals *signals, Span span)
{
    delay_line_write_block(&grains->recording, signals->sound[SAMP_W_OUT], span.count);
    for (size_t i = 0; i < COUNT_OF(WIRING); i++) {
        start_grains(grains, &grains->granulators[i], &WIRING[i], signals, span);
        play_grains(grains, &grains->granulators[i], signals->sound[WIRING[i].out], span.count);
    }
}
