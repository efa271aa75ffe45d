#include "node/rehearsal/equipment/body.h"

#include <math.h>

static const double LEAK = 0.05, HIGHEST = 0.45; /* of the rate */

/* Four strings in equal-tempered fifths, like a cello's and a little stiff. */
enum { STRINGS = 4, HARMONICS = BODY_MAX_MODES / STRINGS };
static const double STRINGS_HZ = 65.41, STRINGS_RING_S = 3, STIFFNESS = 1e-4;

/* The modes of a round membrane: zeros of Bessel's functions, over the first. */
static const double MEMBRANE[] = {1,     1.593, 2.136, 2.295, 2.653, 2.917, 3.155, 3.500,
                                  3.598, 3.647, 4.059, 4.132, 4.230, 4.601, 4.610, 4.832};
static const double DRUM_HZ = 140, DRUM_RING_S = 0.8;

/* A mode is weaker, and dies sooner, the further it lies over its fundamental. */
static void add_mode(Body *body, double fundamental_hz, double ratio, double rate_hz)
{
    double hz = fundamental_hz * ratio, ring_s = body->ring_s / sqrt(ratio);
    if (hz < HIGHEST * rate_hz) {
        double q = M_PI * hz * ring_s / (3 * M_LN10);
        biquad_tune(&body->modes[body->mode_count], (BiquadConfig){BIQUAD_BAND_PASS, hz, q, 0},
                    rate_hz);
        body->gains[body->mode_count++] = pow(ratio, -0.25);
    }
}

Body body_make(BodyConfig config, double rate_hz)
{
    Body body = {0};
    if (config.kind == BODY_NONE) {
        return body;
    }
    bool drum = config.kind == BODY_DRUM;
    double pitch_hz = !isnan(config.pitch_hz) ? config.pitch_hz : drum ? DRUM_HZ : STRINGS_HZ;
    body.ring_s = !isnan(config.ring_s) ? config.ring_s : drum ? DRUM_RING_S : STRINGS_RING_S;
    for (size_t i = 0; drum && i < COUNT_OF(MEMBRANE); i++) {
        add_mode(&body, pitch_hz, MEMBRANE[i], rate_hz);
    }
    for (int string = 0; !drum && string < STRINGS; string++) {
        for (int k = 1; k <= HARMONICS; k++) {
            add_mode(&body, pitch_hz * exp2(7 * string / 12.0), k * sqrt(1 + STIFFNESS * k * k),
                     rate_hz);
        }
    }
    return body;
}

void body_process(Body *body, float *samples, size_t count)
{
    for (size_t i = 0; body->mode_count > 0 && i < count; i++) {
        double sum = LEAK * samples[i];
        for (size_t mode = 0; mode < body->mode_count; mode++) {
            sum += body->gains[mode] * biquad_tick(&body->modes[mode], samples[i]);
        }
        samples[i] = (float)sum;
    }
}
