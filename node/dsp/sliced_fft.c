#include "node/dsp/sliced_fft.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/simd.h"

void sliced_fft_init(SlicedFft *fft, size_t size)
{
    *fft = (SlicedFft){
        .size = size,
        .re = allocate(size, sizeof(float)),
        .im = allocate(size, sizeof(float)),
        .cosines = allocate(size, sizeof(float)),
        .sines = allocate(size, sizeof(float)),
        .reversed = allocate(size, sizeof(uint32_t)),
    };
    /* Each pass has its own run of twiddles, starting at its span, so it reads them in order. */
    for (size_t span = LANES; span < size; span *= 2) {
        for (size_t i = 0; i < span; i++) {
            fft->cosines[span + i] = (float)cos(M_PI * i / span);
            fft->sines[span + i] = (float)-sin(M_PI * i / span);
        }
    }
    for (size_t i = 1; i < size; i++) {
        fft->reversed[i] = (uint32_t)(fft->reversed[i / 2] / 2 + (i % 2) * (size / 2));
    }
}

void sliced_fft_release(SlicedFft *fft)
{
    free(fft->re);
    free(fft->im);
    free(fft->cosines);
    free(fft->sines);
    free(fft->reversed);
    *fft = (SlicedFft){0};
}

void sliced_fft_start(SlicedFft *fft, bool inverse)
{
    fft->inverse = inverse;
    fft->span = fft->size / 2;
    fft->done = 0;
}

/* The place of a butterfly's lower side. */
static inline size_t lower_side(size_t butterfly, size_t span)
{
    return 2 * butterfly - (butterfly & (span - 1));
}

SHOAL_KERNEL static void wide_butterflies(const SlicedFft *fft, float *re, float *im)
{
    size_t span = fft->span, first = fft->done;
    const float *cosines = fft->cosines + span, *sines = fft->sines + span;
    for (size_t i = first; i < first + FFT_SLICE; i += LANES) {
        size_t low = lower_side(i, span), high = low + span;
        Lanes cosine = *(const LanesAt *)&cosines[i & (span - 1)];
        Lanes sine = *(const LanesAt *)&sines[i & (span - 1)];
        Lanes low_re = *(LanesAt *)&re[low], high_re = *(LanesAt *)&re[high];
        Lanes low_im = *(LanesAt *)&im[low], high_im = *(LanesAt *)&im[high];
        *(LanesAt *)&re[low] = low_re + high_re;
        *(LanesAt *)&im[low] = low_im + high_im;
        *(LanesAt *)&re[high] = (low_re - high_re) * cosine - (low_im - high_im) * sine;
        *(LanesAt *)&im[high] = (low_re - high_re) * sine + (low_im - high_im) * cosine;
    }
}

static inline void butterfly(float *re, float *im, size_t low, size_t high, float cosine,
                             float sine)
{
    float step_re = re[low] - re[high], step_im = im[low] - im[high];
    re[low] += re[high];
    im[low] += im[high];
    re[high] = step_re * cosine - step_im * sine;
    im[high] = step_re * sine + step_im * cosine;
}

/* The last three passes at once, on each run of LANES values, which stays in registers. */
static void narrow_butterflies(float *restrict re, float *restrict im)
{
    const float root = (float)M_SQRT1_2;
    const float cosines[] = {1, root, 0, -root}, sines[] = {0, -root, -1, -root};
    for (size_t run = 0; run < 2 * FFT_SLICE; run += LANES) {
#pragma GCC unroll 3
        for (size_t span = LANES / 2; span > 0; span /= 2) {
#pragma GCC unroll 4
            for (size_t i = 0; i < LANES / 2; i++) {
                size_t low = lower_side(i, span), turn = i % span * (LANES / 2 / span);
                butterfly(re + run, im + run, low, low + span, cosines[turn], sines[turn]);
            }
        }
    }
}

static void swap(float *values, size_t a, size_t b)
{
    float kept = values[a];
    values[a] = values[b];
    values[b] = kept;
}

static void sort_slice(SlicedFft *fft)
{
    for (size_t i = fft->done; i < fft->done + FFT_SLICE; i++) {
        if (i < fft->reversed[i]) {
            swap(fft->re, i, fft->reversed[i]);
            swap(fft->im, i, fft->reversed[i]);
        }
    }
}

bool sliced_fft_step(SlicedFft *fft)
{
    /* Swapping the real and the imaginary parts turns a transform into its inverse. */
    float *re = fft->inverse ? fft->im : fft->re;
    float *im = fft->inverse ? fft->re : fft->im;
    if (fft->span >= LANES) {
        wide_butterflies(fft, re, im);
    } else if (fft->span > 0) {
        narrow_butterflies(re + 2 * fft->done, im + 2 * fft->done);
    } else {
        sort_slice(fft);
    }
    fft->done += FFT_SLICE;
    if (fft->span > 0 && fft->done == fft->size / 2) {
        fft->span = fft->span >= LANES ? fft->span / 2 : 0;
        fft->done = 0;
    }
    return fft->done == fft->size;
}
