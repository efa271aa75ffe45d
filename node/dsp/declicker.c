#include "node/dsp/declicker.h"

#include "node/dsp/level.h"

static const double FRAME_S = 0.004;
static const float STANDS_OUT = 4, FAINTEST = 3e-4F;
static const double ENOUGH_TICKS = 2.5, FORGET_S = 20;
static const double HOLD_S = 600; /* tones hide the ticks for long stretches */

static const double ERROR_S = 0.03;
static const float LEARNING_RATE = 0.05F, MOST_DEVIATIONS = 5, LEAST_POWER = 1e-11F;

void declicker_init(Declicker *declicker, double rate_hz)
{
    *declicker = (Declicker){
        .frame_length = (size_t)(FRAME_S * rate_hz),
        .error_share = (float)(1 / (ERROR_S * rate_hz)),
    };
}

/* A tick may lie across the middle frame and one beside it. */
static bool holds_tick(const float *peaks)
{
    float around = fmaxf(fmaxf(peaks[0], peaks[1]), fmaxf(peaks[5], peaks[6]));
    return peaks[3] > fmaxf(FAINTEST, STANDS_OUT * around) && peaks[3] >= peaks[2] &&
           peaks[3] > peaks[4];
}

static void end_frame(Declicker *declicker)
{
    declicker->ticks *= 1 - FRAME_S / FORGET_S;
    declicker->hold_s = fmax(0, declicker->hold_s - FRAME_S);
    if (holds_tick(declicker->peaks) && ++declicker->ticks > ENOUGH_TICKS) {
        if (declicker->hold_s == 0) {
            declicker->error_power = declicker->peaks[0] * declicker->peaks[0];
        }
        declicker->hold_s = HOLD_S;
    }
    for (size_t i = DECLICKER_FRAMES - 1; i > 0; i--) {
        declicker->peaks[i] = declicker->peaks[i - 1];
    }
    declicker->peaks[0] = 0;
}

static inline float dot_product(const float *a, const float *b)
{
    LaneArray sums = {0};
    add_products(sums, a, b, DECLICKER_ORDER);
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

/* Normalised least mean squares. */
static void learn(Declicker *declicker, const float *past, float error, float bound_power)
{
    float step = LEARNING_RATE * error / (dot_product(past, past) + bound_power);
    for (size_t k = 0; k < DECLICKER_ORDER; k++) {
        declicker->weights[k] += step * past[k];
    }
    declicker->error_power += declicker->error_share * (error * error - declicker->error_power);
}

/* What strays for longer than a tick is a real onset. */
static void mend(Declicker *declicker, float *samples, size_t count)
{
    float loudest = fmaxf(declicker->peaks[1], declicker->peaks[2]);
    for (size_t i = 0; i < count; i++) {
        const float *past = declicker->past + declicker->newest;
        float predicted = dot_product(declicker->weights, past), error = samples[i] - predicted;
        float bound_power =
            MOST_DEVIATIONS * MOST_DEVIATIONS * (declicker->error_power + LEAST_POWER);
        if (error * error <= bound_power) {
            declicker->strayed -= declicker->strayed > 0;
            learn(declicker, past, error, bound_power);
        } else if (declicker->strayed < declicker->frame_length) {
            declicker->strayed++;
            samples[i] = clampf(predicted, -loudest, loudest);
        } else {
            declicker->error_power = error * error;
        }
        declicker->newest = (declicker->newest + DECLICKER_ORDER - 1) % DECLICKER_ORDER;
        declicker->past[declicker->newest] = samples[i];
        declicker->past[declicker->newest + DECLICKER_ORDER] = samples[i];
    }
}

void declicker_process(Declicker *declicker, float *samples, size_t count)
{
    for (size_t done = 0, part; done < count; done += part) {
        part = min_size(count - done, declicker->frame_length - declicker->framed);
        declicker->peaks[0] = fmaxf(declicker->peaks[0], block_peak(samples + done, part));
        if (declicker->hold_s > 0) {
            mend(declicker, samples + done, part);
        }
        declicker->framed += part;
        if (declicker->framed == declicker->frame_length) {
            declicker->framed = 0;
            end_frame(declicker);
        }
    }
}
