#include "node/agents/ecosystemics/speakers.h"

#include "node/dsp/simd.h"

static const double SOUND_M_PER_S = 344;

enum { CROSSFADE = 12 * SPAN };

static void echo_init(Echo *echo, double delay_s, double rate_hz)
{
    echo->delay = delay_samples(delay_s, rate_hz);
    delay_line_init(&echo->line, echo->delay + SPAN);
}

static void echo_process(Echo *echo, const float *in, float *out, size_t count)
{
    delay_line_write_block(&echo->line, in, count);
    delay_line_read_block(&echo->line, echo->delay, out, count);
}

void speakers_init(Speakers *speakers, const EcosystemicsParams *params, double rate_hz)
{
    *speakers = (Speakers){.listing = params->listing, .rate_hz = rate_hz};
    echo_init(&speakers->sig5, 0.04, rate_hz);
    echo_init(&speakers->sig6, 0.036, rate_hz);
    for (size_t side = 0; side < 2; side++) {
        peak_gain_init(&speakers->limiters[side], (PeakGainConfig){0.001, 1, 1}, rate_hz);
        delay_line_init(&speakers->sides[side],
                        delay_samples(WIDEST_M / SOUND_M_PER_S, rate_hz) + SPAN);
    }
    speakers->depth = delay_samples(params->var4 / SOUND_M_PER_S, rate_hz);
}

void speakers_release(Speakers *speakers)
{
    delay_line_release(&speakers->sig5.line);
    delay_line_release(&speakers->sig6.line);
    for (size_t side = 0; side < 2; side++) {
        peak_gain_release(&speakers->limiters[side]);
        delay_line_release(&speakers->sides[side]);
    }
}

void speakers_tune(Speakers *speakers, Gains gains)
{
    smooth_gain_set(&speakers->gain_3, gains.flow_3, speakers->rate_hz);
    speakers->limiters[0].config.level = speakers->limiters[1].config.level =
        db_to_gain(gains.limit);
}

void speakers_move(Speakers *speakers, double var4)
{
    speakers->old_depth = speakers->depth;
    speakers->depth = delay_samples(var4 / SOUND_M_PER_S, speakers->rate_hz);
    speakers->crossfade_left = CROSSFADE;
}

void speakers_clear(Speakers *speakers)
{
    speakers->gain_3.lag.value = 0;
    delay_line_clear(&speakers->sig5.line);
    delay_line_clear(&speakers->sig6.line);
    for (size_t side = 0; side < 2; side++) {
        peak_gain_clear(&speakers->limiters[side]);
        delay_line_clear(&speakers->sides[side]);
    }
}

SHOAL_KERNEL static void mix_front(Speakers *restrict speakers, Signals *restrict signals,
                                   size_t count)
{
    float(*sound)[SPAN] = signals->sound;
    float late5[SPAN];
    float late6[SPAN];
    float gain[SPAN];
    echo_process(&speakers->sig5, sound[SIG5], late5, count);
    echo_process(&speakers->sig6, sound[SIG6], late6, count);
    SmoothGain gain_3 = speakers->gain_3;
    for (size_t i = 0; i < count; i++) {
        gain[i] = (float)smooth_gain_tick(&gain_3);
    }
    speakers->gain_3 = gain_3;
    /* sig5 and sig6 trade sides with their echoes. The listing leaves sig6 still. */
    float sway6 = speakers->listing ? 0 : 1;
    for (size_t i = 0; i < count; i++) {
        float sway = (float)signals->control[TRIANGLE3][i];
        float traded = sway * (sound[SIG5][i] - late5[i] + sway6 * (sound[SIG6][i] - late6[i])) +
                       (float)signals->control[MEM_WRITE_LEV][i] *
                           (sound[GRAIN_OUT2][i] - sound[GRAIN_OUT1][i]);
        float left = late5[i] + late6[i] + sound[GRAIN_OUT1][i] + sound[SIG1][i] + sound[SIG4][i];
        float right = sound[SIG5][i] + sound[SIG6][i] + sound[GRAIN_OUT2][i] + sound[SIG2][i] +
                      sound[SIG3][i] + sound[SIG7][i];
        signals->out[0][i] = gain[i] * (left + traded);
        signals->out[1][i] = gain[i] * (right - traded);
    }
}

/* One side as it arrives at the rear, or with a `divisor` of 2 in the middle. */
static void repeat_side(const Speakers *speakers, size_t side, size_t divisor, float *out,
                        size_t count)
{
    delay_line_read_block(&speakers->sides[side], speakers->depth / divisor, out, count);
    if (speakers->crossfade_left > 0) {
        float old[SPAN];
        delay_line_read_block(&speakers->sides[side], speakers->old_depth / divisor, old, count);
        for (size_t i = 0; i < min_size(count, speakers->crossfade_left); i++) {
            out[i] += (old[i] - out[i]) * (float)(speakers->crossfade_left - i) / CROSSFADE;
        }
    }
}

void speakers_process(Speakers *speakers, Signals *signals, size_t count)
{
    mix_front(speakers, signals, count);
    for (size_t side = 0; side < 2; side++) {
        if (!speakers->listing) {
            peak_gain_process(&speakers->limiters[side], signals->out[side], count);
        }
        delay_line_write_block(&speakers->sides[side], signals->out[side], count);
        repeat_side(speakers, side, 1, signals->out[4 + side], count);
        repeat_side(speakers, side, 2, signals->out[3 - side], count);
    }
    speakers->crossfade_left -= min_size(count, speakers->crossfade_left);
}
