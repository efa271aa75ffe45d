#include "node/engine/trim/survey.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/decimator.h"
#include "node/dsp/level.h"
#include "node/dsp/spectrum.h"

static const double LOW_HZ = 50, HIGH_HZ = 10000;
static const double FRAME_S = 0.1707;
static const double LAG_S = 0.012; /* the part of the path's response that counts most */

/* Under the window, about this many neighbouring bins move together. */
static const double BINS_ALIKE = 2.35;

/* Sums over frames for one bin, with P the probe, Y the microphone and w the frame's weight. */
typedef struct {
    double cross_re, cross_im; /* w Y P*      */
    double cross_squares;      /* |w Y P*|^2  */
    double probe;              /* w |P|^2     */
    double probe_squares;      /* (w |P|^2)^2 */
} BinSums;

typedef struct {
    Decimator decimator;
    Spectrum *spectrum;
    const Bin *bins; /* of the latest frame */
} Channel;

struct Survey {
    Channel probe, microphone;
    size_t edges[SURVEY_BANDS + 1]; /* bins */
    BinSums *sums;
    size_t ticks_per_frame, lag_ticks, tick;
    size_t frames;
    double frame_s;
    Response response;
};

static void channel_init(Channel *channel, size_t decimation, size_t length)
{
    decimator_init(&channel->decimator, decimation);
    channel->spectrum = spectrum_new(length / decimation);
}

static void channel_release(Channel *channel)
{
    decimator_release(&channel->decimator);
    spectrum_free(channel->spectrum);
}

static void channel_push(Channel *channel, const float *samples, size_t count)
{
    float fewer[SURVEY_TICK];
    if (channel->decimator.factor > 1) {
        count = decimator_process(&channel->decimator, samples, count, fewer);
        samples = fewer;
    }
    spectrum_push(channel->spectrum, samples, count);
}

Survey *survey_new(double rate_hz)
{
    Survey *survey = allocate(1, sizeof *survey);
    survey->ticks_per_frame = (size_t)(FRAME_S * rate_hz / SURVEY_TICK);
    survey->lag_ticks = 1 + (size_t)(LAG_S * rate_hz / SURVEY_TICK);
    size_t length = survey->ticks_per_frame * SURVEY_TICK;
    survey->frame_s = (double)length / rate_hz;
    size_t decimation = max_size(1, (size_t)lround(rate_hz / (4 * HIGH_HZ)));
    channel_init(&survey->probe, decimation, length);
    channel_init(&survey->microphone, decimation, length);

    /* Bands widen upward. */
    const double knee_hz = 2500;
    double bin_hz = rate_hz / (double)(decimation * spectrum_size(survey->probe.spectrum));
    double span = (knee_hz + fmin(HIGH_HZ, 0.45 * rate_hz)) / (knee_hz + LOW_HZ);
    for (size_t edge = 0; edge <= SURVEY_BANDS; edge++) {
        double hz = (knee_hz + LOW_HZ) * pow(span, (double)edge / SURVEY_BANDS) - knee_hz;
        survey->edges[edge] = (size_t)lround(hz / bin_hz);
    }
    survey->sums = allocate(survey->edges[SURVEY_BANDS], sizeof *survey->sums);
    return survey;
}

void survey_free(Survey *survey)
{
    if (survey) {
        channel_release(&survey->probe);
        channel_release(&survey->microphone);
        free(survey->sums);
        free(survey);
    }
}

void survey_push(Survey *survey, const float *probe, const float *microphone, size_t count)
{
    channel_push(&survey->probe, probe, count);
    channel_push(&survey->microphone, microphone, count);
}

void survey_restart(Survey *survey)
{
    if (survey->frames > 0) {
        memset(survey->sums, 0, survey->edges[SURVEY_BANDS] * sizeof *survey->sums);
    }
    survey->frames = survey->tick = 0;
    survey->probe.bins = NULL;
}

static double square(double value)
{
    return value * value;
}

static void add_frame(Survey *survey, size_t band)
{
    size_t first = survey->edges[band];
    size_t end = survey->edges[band + 1];
    const Bin *heard = survey->microphone.bins;
    double weight = 1 / (block_energy(&heard[first].re, 2 * (end - first)) + 1e-18);

    for (size_t bin = first; bin < end; bin++) {
        Bin probe = survey->probe.bins[bin];
        double cross_re = weight * (heard[bin].re * probe.re + heard[bin].im * probe.im);
        double cross_im = weight * (heard[bin].im * probe.re - heard[bin].re * probe.im);
        double probe_power = weight * bin_power(probe);

        BinSums *sums = &survey->sums[bin];
        sums->cross_re += cross_re;
        sums->cross_im += cross_im;
        sums->cross_squares += square(cross_re) + square(cross_im);
        sums->probe += probe_power;
        sums->probe_squares += square(probe_power);
    }
}

/* Squaring a sum multiplies every frame with every other, and with itself. Only the last kind of
 * product holds noise that does not average away, so it is taken out. */
static void estimate(Survey *survey, size_t band)
{
    double heard = 0, sent = 0;
    double variance = 1e-200; /* digital silence must not give 0 / 0 */
    for (size_t bin = survey->edges[band]; bin < survey->edges[band + 1]; bin++) {
        const BinSums *sums = &survey->sums[bin];
        heard += square(sums->cross_re) + square(sums->cross_im) - sums->cross_squares;
        sent += square(sums->probe) - sums->probe_squares;
        variance += square(sums->cross_squares);
    }
    bool known = survey->frames > 1 && sent > 0;
    survey->response.power[band] = known ? heard / sent : 0;
    survey->response.error[band] = known ? sqrt(BINS_ALIKE * variance) / sent : INFINITY;
}

bool survey_tick(Survey *survey)
{
    survey->tick = (survey->tick + 1) % survey->ticks_per_frame;
    if (survey->tick == 0) {
        survey->probe.bins = spectrum_take(survey->probe.spectrum);
    }
    if (!survey->probe.bins) {
        return false;
    }
    if (survey->tick == survey->lag_ticks) {
        survey->microphone.bins = spectrum_take(survey->microphone.spectrum);
    } else if (survey->tick == survey->lag_ticks + 1) {
        survey->frames++;
        for (size_t band = 0; band < SURVEY_BANDS; band++) {
            add_frame(survey, band);
            estimate(survey, band);
        }
    }
    return survey->tick == survey->lag_ticks + 2;
}

double survey_seconds(const Survey *survey)
{
    return (double)survey->frames * survey->frame_s;
}

const Response *survey_response(const Survey *survey)
{
    return &survey->response;
}

/* A broad path shows in the sum of all bands, and a single resonance in its own. */
double response_certainty(const Response *response)
{
    double sum = 0, best = 0;
    for (size_t band = 0; band < SURVEY_BANDS; band++) {
        double deviations = response->power[band] / response->error[band];
        sum += deviations;
        best = fmax(best, deviations);
    }
    return fmax(sum / sqrt(SURVEY_BANDS), best / 2);
}

/* Least squares, leaving out bands that were never more than noise. */
PowerRatio response_compare(const Response *now, const Response *before)
{
    double product = 0, information = 1e-12;
    for (size_t band = 0; band < SURVEY_BANDS; band++) {
        double expected = before->power[band];
        if (expected > 0) {
            double variance = square(now->error[band]) + square(before->error[band]);
            product += now->power[band] * expected / variance;
            information += (square(expected) - square(before->error[band])) / variance;
        }
    }
    information = fmax(information, 1e-12);
    return (PowerRatio){product / information, 1 / sqrt(information)};
}
