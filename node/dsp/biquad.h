/* Second-order filters from Robert Bristow-Johnson's Audio EQ Cookbook, in double precision. */
#pragma once

#include "common/base.h"

/* The Q of the flattest pass band, and of the steepest shelf that does not overshoot. */
#define BUTTERWORTH_Q 0.7071067811865476

typedef enum {
    BIQUAD_LOW_PASS,
    BIQUAD_HIGH_PASS,
    BIQUAD_BAND_PASS, /* peak gain 1 */
    BIQUAD_NOTCH,
    BIQUAD_ALL_PASS,
    BIQUAD_PEAK,
    BIQUAD_LOW_SHELF,
    BIQUAD_HIGH_SHELF,
} BiquadShape;

typedef struct {
    BiquadShape shape;
    double frequency_hz; /* kept above 0 and under half the rate */
    double q;
    double gain_db; /* peaks and shelves only */
} BiquadConfig;

/* Direct form I, whose state is plain history, so it can be retuned while it plays.
 * Start from a zeroed struct. */
typedef struct {
    double b0, b1, b2, a1, a2;
    double in[2], out[2]; /* one and two samples ago */
} Biquad;

SHOAL_REALTIME void biquad_tune(Biquad *filter, BiquadConfig config, double rate_hz);
SHOAL_REALTIME void biquad_clear(Biquad *filter);

/* Tuning in two steps, for a filter that stays in one place while its gain moves. */
typedef struct {
    double cosine, alpha;
} BiquadPlace;

SHOAL_REALTIME BiquadPlace biquad_place(double frequency_hz, double q, double rate_hz);
SHOAL_REALTIME void biquad_shape(Biquad *filter, BiquadShape shape, BiquadPlace place,
                                 double gain_db);

/* `in` and `out` may be the same. */
SHOAL_REALTIME void biquad_process(Biquad *filter, const float *in, float *out, size_t count);

/* The linear gain at a frequency. */
SHOAL_REALTIME double biquad_gain_at(const Biquad *filter, double frequency_hz, double rate_hz);

SHOAL_REALTIME static inline double biquad_tick(Biquad *filter, double in)
{
    double out = filter->b0 * in + filter->b1 * filter->in[0] + filter->b2 * filter->in[1] -
                 filter->a2 * filter->out[1] - filter->a1 * filter->out[0];
    filter->in[1] = filter->in[0];
    filter->in[0] = in;
    filter->out[1] = filter->out[0];
    filter->out[0] = out;
    return out;
}
