#include "node/agents/riti/bank.h"

#include <math.h>

#include "node/dsp/approximate.h"

static const double FADE_FROM = 0.42, HIGHEST = 0.45; /* of the rate */

static inline double blend(const double *shares, double first, double second, double third,
                           double fourth)
{
    double low = first + shares[0] * (second - first);
    double high = third + shares[0] * (fourth - third);
    return low + shares[1] * (high - low);
}

static inline void spread(LaneArray lanes, const float *pair)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        lanes[lane] = pair[lane / VOICES];
    }
}

static inline Partial blend_partial(const double *shares, size_t k)
{
    const CelloNote *notes = CELLO_NOTES;
    return (Partial){
        blend(shares, notes[0].hz[k], notes[1].hz[k], notes[2].hz[k], notes[3].hz[k]),
        blend(shares, notes[0].amplitude[k], notes[1].amplitude[k], notes[2].amplitude[k],
              notes[3].amplitude[k]),
    };
}

Partial banks_partial(BankTuning tuning, size_t index)
{
    Partial partial = blend_partial(tuning.blend, index);
    partial.hz *= tuning.transposition;
    return partial;
}

SHOAL_KERNEL void banks_tune(Banks *banks, BankTuning tuning, double rate_hz)
{
    double scale = tuning.transposition / rate_hz;
    double width = tuning.bandwidth_hz / rate_hz;
    float drive[PARTIALS];
    float loss[PARTIALS];
    float turn[PARTIALS];
    float amplitude[PARTIALS];
    for (size_t k = 0; k < PARTIALS; k++) {
        Partial partial = blend_partial(tuning.blend, k);
        double cycles = scale * partial.hz;
        double strength = partial.amplitude * (1 + banks->emphasis[k]);
        cycles = cycles < HIGHEST ? cycles : HIGHEST;
        double fade = (HIGHEST - cycles) * (1 / (HIGHEST - FADE_FROM));
        double gain = quick_tan(M_PI * cycles);
        double damping = gain * (width / cycles + gain);
        double kept = 1 / (1 + damping);
        drive[k] = (float)(gain * kept);
        loss[k] = (float)(damping * kept);
        turn[k] = (float)(2 * gain);
        amplitude[k] = (float)(strength * (fade < 1 ? fade : 1) / PARTIALS);
    }
    for (size_t i = 0; i < PARTIAL_PAIRS; i++) {
        spread(banks->pairs[i].drive, &drive[2 * i]);
        spread(banks->pairs[i].loss, &loss[2 * i]);
        spread(banks->pairs[i].turn, &turn[2 * i]);
        spread(banks->pairs[i].amplitude, &amplitude[2 * i]);
    }
}

/* A filter moves by a small step from its state, so that a bandwidth of 1 Hz survives single
 * precision. */
SHOAL_KERNEL void banks_tick(Banks *restrict banks, Quad *restrict samples)
{
    LaneArray in[AXES];
    LaneArray sum[AXES] = {0};
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t k = 0; k < LANES; k++) {
            in[axis][k] = samples[axis][k % VOICES];
        }
    }
    for (size_t i = 0; i < PARTIAL_PAIRS; i++) {
        PartialPair *pair = &banks->pairs[i];
        for (size_t axis = 0; axis < AXES; axis++) {
            for (size_t k = 0; k < LANES; k++) {
                float step = pair->drive[k] * (in[axis][k] - pair->low[axis][k]) -
                             pair->loss[k] * pair->band[axis][k];
                float band = pair->band[axis][k] + step;
                pair->band[axis][k] = band + step;
                pair->low[axis][k] += pair->turn[k] * band;
                sum[axis][k] += pair->amplitude[k] * band;
            }
        }
    }
    for (size_t axis = 0; axis < AXES; axis++) {
        for (size_t voice = 0; voice < VOICES; voice++) {
            samples[axis][voice] = sum[axis][voice] + sum[axis][voice + VOICES];
        }
    }
}
