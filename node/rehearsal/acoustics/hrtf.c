#include "node/rehearsal/acoustics/hrtf.h"

#include <mysofa.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"

#define KEPT_S 0.005       /* of each response; what follows is the room that it was measured in */
#define FADED_SHARE 0.25   /* of that, at its end */
#define LEAD_S 0.0002      /* kept before the earliest onset */
#define ONSET_SHARE 0.1F   /* of the largest sample */
#define MOST_DELAY_S 0.05  /* that a file may give apart from its responses */
#define LEAST_POWER 0.001F /* of the mean response's peak; a deeper dip is not filled */

struct Hrtf {
    size_t count, length, max_delay;
    Point *directions;
    Tap *taps; /* by measurement, then ear */
};

static void transform(Fft *fft, const float *response, size_t length)
{
    memset(fft->samples, 0, fft->size * sizeof(float));
    memcpy(fft->samples, response, length * sizeof(float));
    fft_forward(fft);
}

static Bin bin_times(Bin a, Bin b)
{
    return (Bin){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* Turns powers, in the real parts, into the minimum-phase filter that flattens them, by folding
 * the cepstrum. */
static void invert(Fft *fft, Bin *spectrum)
{
    float peak = block_peak(&spectrum->re, 2 * fft->bin_count);
    for (size_t i = 0; i < fft->bin_count; i++) {
        fft->bins[i] = (Bin){-logf(spectrum[i].re / peak + LEAST_POWER) / 2, 0};
    }
    fft_inverse(fft);
    for (size_t n = 0; n < fft->size; n++) {
        float weight = n == 0 || 2 * n == fft->size ? 1 : 2;
        fft->samples[n] *= 2 * n > fft->size ? 0 : weight / (float)fft->size;
    }
    fft_forward(fft);
    for (size_t i = 0; i < fft->bin_count; i++) {
        float gain = expf(fft->bins[i].re) / (float)fft->size;
        spectrum[i] = (Bin){gain * cosf(fft->bins[i].im), gain * sinf(fft->bins[i].im)};
    }
}

/* Diffuse-field equalisation. What all directions share is the measuring speaker and the ear canal,
 * whose resonance the wearer of headphones already has. */
static void equalise(struct MYSOFA_HRTF *sofa)
{
    Fft *fft = fft_new(power_of_two_from(4 * (size_t)sofa->N));
    Bin *filter = allocate(fft->bin_count, sizeof(Bin));
    float *end = sofa->DataIR.values + sofa->DataIR.elements;
    for (const float *response = sofa->DataIR.values; response < end; response += sofa->N) {
        transform(fft, response, sofa->N);
        for (size_t i = 0; i < fft->bin_count; i++) {
            filter[i].re += bin_power(fft->bins[i]);
        }
    }
    invert(fft, filter);
    for (float *response = sofa->DataIR.values; response < end; response += sofa->N) {
        transform(fft, response, sofa->N);
        for (size_t i = 0; i < fft->bin_count; i++) {
            fft->bins[i] = bin_times(fft->bins[i], filter[i]);
        }
        fft_inverse(fft);
        memcpy(response, fft->samples, sofa->N * sizeof(float));
    }
    free(filter);
    fft_free(fft);
}

static size_t earliest_onset(const struct MYSOFA_HRTF *sofa, float peak)
{
    size_t onset = sofa->N;
    for (size_t i = 0; i < sofa->DataIR.elements; i++) {
        if (fabsf(sofa->DataIR.values[i]) > ONSET_SHARE * peak) {
            onset = min_size(onset, i % sofa->N);
        }
    }
    return onset;
}

/* Returns the energy that it keeps. */
static double take_response(Hrtf *hrtf, const struct MYSOFA_HRTF *sofa, size_t index, size_t first,
                            double rate_hz)
{
    const struct MYSOFA_ARRAY *delays = &sofa->DataDelay;
    double delay = delays->elements > 0 ? delays->values[index % delays->elements] : 0;
    delay = TAP_MIN_DELAY + round(clamp(delay, 0, MOST_DELAY_S * rate_hz));
    hrtf->max_delay = max_size(hrtf->max_delay, (size_t)delay + hrtf->length);
    double energy = 0;
    for (size_t n = 0; n < hrtf->length; n++) {
        double fade = smooth_step((1 - (double)n / (KEPT_S * rate_hz)) / FADED_SHARE);
        float gain = (float)fade * sofa->DataIR.values[index * sofa->N + first + n];
        hrtf->taps[index * hrtf->length + n] = (Tap){delay + (double)n, gain};
        energy += (double)gain * gain;
    }
    return energy;
}

static Hrtf *hrtf_from(const struct MYSOFA_HRTF *sofa, float peak, double rate_hz)
{
    size_t onset = earliest_onset(sofa, peak);
    size_t first = onset - min_size(onset, (size_t)(LEAD_S * rate_hz));
    Hrtf *hrtf = allocate(1, sizeof *hrtf);
    hrtf->count = sofa->M;
    hrtf->length = min_size(sofa->N - first, (size_t)(KEPT_S * rate_hz));
    hrtf->directions = allocate(hrtf->count, sizeof(Point));
    for (size_t i = 0; i < hrtf->count; i++) {
        const float *at = &sofa->SourcePosition.values[3 * i];
        Point source = {at[0], at[1], at[2]};
        hrtf->directions[i] = point_between((Point){0}, source, 1 / point_length(source));
    }
    size_t responses = hrtf->count * EARS;
    hrtf->taps = allocate(responses * hrtf->length, sizeof(Tap));
    double energy = 0;
    for (size_t i = 0; i < responses; i++) {
        energy += take_response(hrtf, sofa, i, first, rate_hz);
    }
    /* The measurements hold sound only up to some 20 kHz, however high the rate. */
    float scale = (float)sqrt((double)responses / energy * fmin(1, 48000 / rate_hz));
    for (size_t i = 0; i < responses * hrtf->length; i++) {
        hrtf->taps[i].gain *= scale;
    }
    return hrtf;
}

Hrtf *hrtf_load(const char *path, double rate_hz, Error *error)
{
    const char *name = path ? path : "libmysofa's default.sofa";
    int length = 0, code = MYSOFA_OK;
    struct MYSOFA_EASY *file = mysofa_open_no_norm(path, (float)rate_hz, &length, &code);
    if (!file) {
        bool unread = code > 0 && code < MYSOFA_INVALID_FORMAT;
        error_set(error, "%s: %s; a SOFA file of the kind SimpleFreeFieldHRIR is accepted", name,
                  unread ? strerror(code) : "it holds no head-related responses that can be read");
        return NULL;
    }
    equalise(file->hrtf);
    float peak = block_peak(file->hrtf->DataIR.values, file->hrtf->DataIR.elements);
    Hrtf *hrtf = peak > 0 && isfinite(peak) ? hrtf_from(file->hrtf, peak, rate_hz) : NULL;
    mysofa_close(file);
    if (!hrtf) {
        error_set(error, "%s: its responses are silent or not numbers", name);
    }
    return hrtf;
}

void hrtf_free(Hrtf *hrtf)
{
    if (hrtf) {
        free(hrtf->directions);
        free(hrtf->taps);
        free(hrtf);
    }
}

size_t hrtf_length(const Hrtf *hrtf)
{
    return hrtf->length;
}

size_t hrtf_max_delay(const Hrtf *hrtf)
{
    return hrtf->max_delay;
}

size_t hrtf_nearest(const Hrtf *hrtf, Point direction)
{
    size_t nearest = 0;
    double best = -INFINITY;
    for (size_t i = 0; i < hrtf->count; i++) {
        double likeness = point_dot(hrtf->directions[i], direction);
        if (likeness > best) {
            best = likeness;
            nearest = i;
        }
    }
    return nearest;
}

const Tap *hrtf_response(const Hrtf *hrtf, size_t measurement, size_t ear)
{
    return &hrtf->taps[(measurement * EARS + ear) * hrtf->length];
}
