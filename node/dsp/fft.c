#include "node/dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

#include "common/memory.h"

struct FftPlan {
    fftwf_plan forward, inverse;
};

/* FFTW's planner is not thread-safe; running a plan is. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

Fft *fft_new(size_t size)
{
    Fft *fft = allocate(1, sizeof *fft);
    fft->size = size;
    fft->bin_count = size / 2 + 1;
    fft->samples = allocate(size, sizeof *fft->samples);
    fft->bins = allocate(fft->bin_count, sizeof *fft->bins);
    fft->plan = allocate(1, sizeof *fft->plan);

    /* Buffered plans allocate each time they run. */
    unsigned flags = FFTW_ESTIMATE | FFTW_NO_BUFFERING;
    fftwf_complex *bins = (fftwf_complex *)fft->bins;
    pthread_mutex_lock(&planner);
    fft->plan->forward = fftwf_plan_dft_r2c_1d((int)size, fft->samples, bins, flags);
    fft->plan->inverse = fftwf_plan_dft_c2r_1d((int)size, bins, fft->samples, flags);
    pthread_mutex_unlock(&planner);
    return fft;
}

void fft_free(Fft *fft)
{
    if (!fft) {
        return;
    }
    pthread_mutex_lock(&planner);
    fftwf_destroy_plan(fft->plan->forward);
    fftwf_destroy_plan(fft->plan->inverse);
    pthread_mutex_unlock(&planner);
    free(fft->plan);
    free(fft->samples);
    free(fft->bins);
    free(fft);
}

void fft_forward(Fft *fft)
{
    fftwf_execute(fft->plan->forward);
}

void fft_inverse(Fft *fft)
{
    fftwf_execute(fft->plan->inverse);
}
