/* node/dsp/fft.h without FFTW, for WebAssembly's vectors of four floats.
 *
 * The even and odd samples are taken as one complex signal of half the length. That goes through
 * Stockham's self-sorting transform, in radix 4, and its two spectra are then told apart. */
#include "node/dsp/fft.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"

enum { QUAD = 4, SMALLEST = 32 };

typedef float Quad __attribute__((vector_size(QUAD * sizeof(float)), aligned(4), may_alias));

#define SHUFFLE __builtin_shufflevector

typedef struct {
    Quad re, im;
} Complex;

typedef struct {
    float *re, *im;
} Signal;

struct FftPlan {
    size_t length;        /* of the complex signal */
    Signal signal, spare; /* each pass goes from one to the other */
    Signal turns[3];      /* 1, 2 and 3 times k / length of a turn */
    Signal half_turns;    /* k / (2 length) */
};

static Signal signal_new(size_t length)
{
    return (Signal){allocate(length, sizeof(float)), allocate(length, sizeof(float))};
}

static void signal_free(Signal signal)
{
    free(signal.re);
    free(signal.im);
}

static Signal twiddles_new(size_t count, double turns_each)
{
    Signal twiddles = signal_new(count);
    for (size_t k = 0; k < count; k++) {
        twiddles.re[k] = (float)cos(2 * M_PI * turns_each * (double)k);
        twiddles.im[k] = (float)-sin(2 * M_PI * turns_each * (double)k);
    }
    return twiddles;
}

Fft *fft_new(size_t size)
{
    if (size < SMALLEST) {
        abort();
    }
    size_t length = size / 2;
    struct FftPlan *plan = allocate(1, sizeof *plan);
    plan->length = length;
    plan->signal = signal_new(length + 1);
    plan->spare = signal_new(length + 1);
    for (size_t i = 0; i < COUNT_OF(plan->turns); i++) {
        plan->turns[i] = twiddles_new(length / 4, (double)(i + 1) / (double)length);
    }
    plan->half_turns = twiddles_new(length, 1 / (double)size);

    Fft *fft = allocate(1, sizeof *fft);
    *fft = (Fft){size, length + 1, allocate(size, sizeof(float)), allocate(length + 1, sizeof(Bin)),
                 plan};
    return fft;
}

void fft_free(Fft *fft)
{
    if (!fft) {
        return;
    }
    signal_free(fft->plan->signal);
    signal_free(fft->plan->spare);
    for (size_t i = 0; i < COUNT_OF(fft->plan->turns); i++) {
        signal_free(fft->plan->turns[i]);
    }
    signal_free(fft->plan->half_turns);
    free(fft->plan);
    free(fft->samples);
    free(fft->bins);
    free(fft);
}

static inline Complex load(Signal signal, size_t at)
{
    return (Complex){*(Quad *)&signal.re[at], *(Quad *)&signal.im[at]};
}

static inline Complex load_one(Signal signal, size_t at)
{
    float re = signal.re[at], im = signal.im[at];
    return (Complex){{re, re, re, re}, {im, im, im, im}};
}

static inline void store(Signal signal, size_t at, Complex value)
{
    *(Quad *)&signal.re[at] = value.re;
    *(Quad *)&signal.im[at] = value.im;
}

static inline Complex plus(Complex a, Complex b)
{
    return (Complex){a.re + b.re, a.im + b.im};
}

static inline Complex minus(Complex a, Complex b)
{
    return (Complex){a.re - b.re, a.im - b.im};
}

static inline Complex times(Complex a, Complex b)
{
    return (Complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline Complex reversed(Complex a)
{
    return (Complex){SHUFFLE(a.re, a.re, 3, 2, 1, 0), SHUFFLE(a.im, a.im, 3, 2, 1, 0)};
}

typedef struct {
    Complex a, b, c, d;
} Butterfly;

/* A transform of four points that lie a quarter of the signal apart. */
static inline Butterfly butterfly(Signal from, size_t at, size_t quarter)
{
    Complex a = load(from, at), b = load(from, at + quarter);
    Complex c = load(from, at + 2 * quarter), d = load(from, at + 3 * quarter);
    Complex even = plus(a, c), odd = plus(b, d), step = minus(a, c), across = minus(b, d);
    return (Butterfly){plus(even, odd),
                       {step.re + across.im, step.im - across.re},
                       minus(even, odd),
                       {step.re - across.im, step.im + across.re}};
}

static inline void store_transposed(float *to, Quad a, Quad b, Quad c, Quad d)
{
    Quad low_ab = SHUFFLE(a, b, 0, 4, 1, 5), high_ab = SHUFFLE(a, b, 2, 6, 3, 7);
    Quad low_cd = SHUFFLE(c, d, 0, 4, 1, 5), high_cd = SHUFFLE(c, d, 2, 6, 3, 7);
    Quad *rows = (Quad *)to;
    rows[0] = SHUFFLE(low_ab, low_cd, 0, 1, 4, 5);
    rows[1] = SHUFFLE(low_ab, low_cd, 2, 3, 6, 7);
    rows[2] = SHUFFLE(high_ab, high_cd, 0, 1, 4, 5);
    rows[3] = SHUFFLE(high_ab, high_cd, 2, 3, 6, 7);
}

/* Here each lane has a twiddle of its own, and the results interleave. */
static void first_pass(struct FftPlan plan, Signal from, Signal to)
{
    size_t quarter = plan.length / 4;
    for (size_t at = 0; at < quarter; at += QUAD) {
        Butterfly out = butterfly(from, at, quarter);
        Complex b = times(out.b, load(plan.turns[0], at));
        Complex c = times(out.c, load(plan.turns[1], at));
        Complex d = times(out.d, load(plan.turns[2], at));
        store_transposed(&to.re[4 * at], out.a.re, b.re, c.re, d.re);
        store_transposed(&to.im[4 * at], out.a.im, b.im, c.im, d.im);
    }
}

/* `stride` transforms lie interleaved, so that many neighbours share their twiddles. */
static void later_pass(struct FftPlan plan, Signal from, Signal to, size_t stride)
{
    size_t quarter = plan.length / 4;
    for (size_t run = 0; run < quarter; run += stride) {
        Complex once = load_one(plan.turns[0], run), twice = load_one(plan.turns[1], run);
        Complex thrice = load_one(plan.turns[2], run);
        for (size_t i = 0; i < stride; i += QUAD) {
            Butterfly out = butterfly(from, run + i, quarter);
            store(to, 4 * run + i, out.a);
            store(to, 4 * run + i + stride, times(out.b, once));
            store(to, 4 * run + i + 2 * stride, times(out.c, twice));
            store(to, 4 * run + i + 3 * stride, times(out.d, thrice));
        }
    }
}

/* Transforms `from`, and returns whichever of the two then holds the result. */
static Signal transform(const struct FftPlan *plan, Signal from, Signal spare)
{
    first_pass(*plan, from, spare);
    Signal result = spare;
    spare = from;
    size_t stride = 4;
    for (; 4 * stride <= plan->length; stride *= 4) {
        later_pass(*plan, result, spare, stride);
        Signal spent = result;
        result = spare;
        spare = spent;
    }
    /* An odd power of two ends with a pass in radix 2. */
    for (size_t at = 0; stride < plan->length && at < stride; at += QUAD) {
        Complex a = load(result, at), b = load(result, at + stride);
        store(result, at, plus(a, b));
        store(result, at + stride, minus(a, b));
    }
    return result;
}

static inline void store_bins(Bin *bins, Complex value)
{
    Quad *pairs = (Quad *)bins;
    pairs[0] = SHUFFLE(value.re, value.im, 0, 4, 1, 5);
    pairs[1] = SHUFFLE(value.re, value.im, 2, 6, 3, 7);
}

void fft_forward(Fft *fft)
{
    struct FftPlan plan = *fft->plan;
    size_t length = plan.length;
    const Quad *samples = (const Quad *)fft->samples;
    for (size_t at = 0; at < length; at += QUAD, samples += 2) {
        store(plan.signal, at,
              (Complex){SHUFFLE(samples[0], samples[1], 0, 2, 4, 6),
                        SHUFFLE(samples[0], samples[1], 1, 3, 5, 7)});
    }
    Signal both = transform(&plan, plan.signal, plan.spare);
    both.re[length] = both.re[0];
    both.im[length] = both.im[0];

    Bin *bins = fft->bins;
    for (size_t low = 0; low < length / 2; low += QUAD) {
        size_t high = length - low - (QUAD - 1);
        Complex a = load(both, low), b = reversed(load(both, high));
        Complex even = {(a.re + b.re) * 0.5F, (a.im - b.im) * 0.5F};
        Complex odd = times((Complex){(a.im + b.im) * 0.5F, (b.re - a.re) * 0.5F},
                            load(plan.half_turns, low));
        store_bins(&bins[low], plus(even, odd));
        store_bins(&bins[high], reversed((Complex){even.re - odd.re, odd.im - even.im}));
    }
    bins[length / 2] = (Bin){both.re[length / 2], -both.im[length / 2]};
}

/* Swapping the real and the imaginary parts turns a transform into its inverse. */
void fft_inverse(Fft *fft)
{
    const struct FftPlan *plan = fft->plan;
    size_t length = plan->length;
    fft->bins[0].im = fft->bins[length].im = 0;
    for (size_t k = 0; k < length; k++) {
        Bin a = fft->bins[k], b = fft->bins[length - k], step = {a.re - b.re, a.im + b.im};
        Bin turn = {plan->half_turns.re[k], plan->half_turns.im[k]};
        plan->signal.im[k] = a.re + b.re - (step.im * turn.re - step.re * turn.im);
        plan->signal.re[k] = a.im - b.im + (step.re * turn.re + step.im * turn.im);
    }
    Signal both = transform(plan, plan->signal, plan->spare);
    for (size_t k = 0; k < length; k++) {
        fft->samples[2 * k] = both.im[k];
        fft->samples[2 * k + 1] = both.re[k];
    }
}
