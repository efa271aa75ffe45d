#include "node/dsp/hum.h"

#include <math.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/delay_line.h"

/* Hum is whatever stands still at one of these. A rectifier's may lack the first harmonic. */
static const struct {
    double mains_hz, harmonic;
} LINES[] = {{50, 1}, {50, 2}, {50, 3}, {60, 1}, {60, 2}, {60, 3}};

static const double MAINS_TOLERANCE = 0.012;
static const double LOW_RATE_HZ = 1500;
static const double FRAME_S = 0.2; /* so that 50 Hz falls in a null of the window at 60 */
static const double TURN_SHARE = 0.15, STEADY = 0.8;
static const double FAINTEST = 3e-5; /* amplitude */

/* It outlasts a tone that hides the hum, and a tone that was taken for hum comes back seldom. */
static const double HOLD_S = 120, FADE_S = 0.1;

/* Of the last period's hum. This makes each notch 2 Hz wide. */
static const float KEEP = 0.88F;

typedef struct {
    double re, im;
} Phasor;

typedef struct {
    Phasor step, carrier;
    Phasor sum, previous; /* of this frame, and the last */
    Phasor skew; /* under the window's slope; against `sum` it says how many bins off a tone is */
    Phasor turn; /* the mean change of phase between frames; of length 1 if it is steady */
} Line;

struct HumFilter {
    size_t channels;
    double rate_hz;

    size_t stride, strided; /* samples in one at the low rate */
    float stride_sum;
    size_t frame_length, framed;
    float *window, *slope;
    Line lines[COUNT_OF(LINES)];

    double mains_hz, hold_s;
    float depth; /* 0..1 */
    DelayLine *periods;
};

static Phasor times(Phasor a, Phasor b)
{
    return (Phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static Phasor unit(Phasor phasor)
{
    double length = hypot(phasor.re, phasor.im) + 1e-100;
    return (Phasor){phasor.re / length, phasor.im / length};
}

HumFilter *hum_filter_new(size_t channels, double rate_hz)
{
    HumFilter *filter = allocate(1, sizeof *filter);
    filter->channels = channels;
    filter->rate_hz = rate_hz;
    filter->stride = (size_t)lround(rate_hz / LOW_RATE_HZ);
    double low_rate_hz = rate_hz / (double)filter->stride;
    filter->frame_length = (size_t)lround(FRAME_S * low_rate_hz);
    filter->window = allocate(filter->frame_length, sizeof(float));
    filter->slope = allocate(filter->frame_length, sizeof(float));
    double scale = 2 / (double)(filter->frame_length * filter->stride * channels);
    for (size_t i = 0; i < filter->frame_length; i++) {
        double angle = 2 * M_PI * (double)i / (double)filter->frame_length;
        filter->window[i] = (float)(scale * (1 - cos(angle)));
        filter->slope[i] = (float)(scale * sin(angle));
    }
    for (size_t i = 0; i < COUNT_OF(LINES); i++) {
        double angle = 2 * M_PI * LINES[i].mains_hz * LINES[i].harmonic / low_rate_hz;
        filter->lines[i] = (Line){.step = {cos(angle), -sin(angle)}, .carrier = {1, 0}};
    }
    filter->periods = allocate(channels, sizeof(DelayLine));
    for (size_t channel = 0; channel < channels; channel++) {
        delay_line_init(&filter->periods[channel], (size_t)(rate_hz / 45));
    }
    return filter;
}

void hum_filter_free(HumFilter *filter)
{
    if (filter) {
        for (size_t channel = 0; channel < filter->channels; channel++) {
            delay_line_release(&filter->periods[channel]);
        }
        free(filter->periods);
        free(filter->window);
        free(filter->slope);
        free(filter);
    }
}

/* The strongest steady line gives the frequency. */
static void end_frame(HumFilter *filter)
{
    double frame_s = (double)(filter->frame_length * filter->stride) / filter->rate_hz;
    double strongest = FAINTEST;
    filter->hold_s = fmax(0, filter->hold_s - frame_s);
    for (size_t i = 0; i < COUNT_OF(LINES); i++) {
        Line *line = &filter->lines[i];
        Phasor turn = unit(times(line->sum, (Phasor){line->previous.re, -line->previous.im}));
        double amplitude = hypot(line->sum.re, line->sum.im);
        if (hypot(line->skew.re, line->skew.im) > amplitude / 2) {
            turn = (Phasor){0, 0};
        }
        line->turn.re += TURN_SHARE * (turn.re - line->turn.re);
        line->turn.im += TURN_SHARE * (turn.im - line->turn.im);
        double off_hz =
            atan2(line->turn.im, line->turn.re) / (2 * M_PI * frame_s * LINES[i].harmonic);
        if (amplitude > strongest && hypot(line->turn.re, line->turn.im) > STEADY &&
            fabs(off_hz) < MAINS_TOLERANCE * LINES[i].mains_hz) {
            strongest = amplitude;
            filter->mains_hz = LINES[i].mains_hz + off_hz;
            filter->hold_s = HOLD_S;
        }
        line->previous = line->sum;
        line->sum = line->skew = (Phasor){0, 0};
        line->carrier = unit(line->carrier);
    }
}

static void end_stride(HumFilter *filter)
{
    double sample = filter->stride_sum * filter->window[filter->framed];
    double sloped = filter->stride_sum * filter->slope[filter->framed];
    filter->stride_sum = 0;
    for (Line *line = filter->lines; line < filter->lines + COUNT_OF(LINES); line++) {
        line->sum.re += sample * line->carrier.re;
        line->sum.im += sample * line->carrier.im;
        line->skew.re += sloped * line->carrier.re;
        line->skew.im += sloped * line->carrier.im;
        line->carrier = times(line->carrier, line->step);
    }
    if (++filter->framed == filter->frame_length) {
        filter->framed = 0;
        end_frame(filter);
    }
}

/* A comb: the hum is the running mean of the periods gone by. */
static void take_out(HumFilter *filter, float *const *channels, size_t first, size_t end)
{
    double delay = filter->rate_hz / filter->mains_hz - 1;
    float slope = (float)((filter->hold_s > 0 ? 1 : -1) / (FADE_S * filter->rate_hz));
    for (size_t i = first; i < end; i++) {
        filter->depth = clampf(filter->depth + slope, 0, 1);
        for (size_t channel = 0; channel < filter->channels; channel++) {
            float hum = delay_line_read_between(&filter->periods[channel], delay);
            delay_line_write(&filter->periods[channel],
                             KEEP * hum + (1 - KEEP) * channels[channel][i]);
            channels[channel][i] -= filter->depth * hum;
        }
    }
}

void hum_filter_process(HumFilter *filter, float *const *channels, size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        end = min_size(count, first + filter->stride - filter->strided);
        float sum = filter->stride_sum;
        for (size_t i = first; i < end; i++) {
            for (size_t channel = 0; channel < filter->channels; channel++) {
                sum += channels[channel][i];
            }
        }
        filter->stride_sum = sum;
        if (filter->hold_s > 0 || filter->depth > 0) {
            take_out(filter, channels, first, end);
        }
        filter->strided += end - first;
        if (filter->strided == filter->stride) {
            filter->strided = 0;
            end_stride(filter);
        }
    }
}
