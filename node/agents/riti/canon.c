#include "node/agents/riti/canon.h"

static const double DELAY_IN_S = 2.3132;  /* times 4, 3, 2 and 1 */
static const double DELAY_OUT_S = 2.8713; /* times 1, 2, 3 and 4 */

void canon_init(Canon *canon, bool listing, double rate_hz)
{
    /* The listing raises even the faintest trace to full scale; we let a dying voice die. */
    PeakGainConfig normaliser = {
        .lookahead_s = 0.002, .level = 1, .most_gain = listing ? 1e30 : 30};
    for (size_t i = 0; i < VOICES; i++) {
        canon->delay_in[i] = delay_samples(DELAY_IN_S * (double)(VOICES - i), rate_hz);
        canon->delay_out[i] = delay_samples(DELAY_OUT_S * (double)(i + 1), rate_hz);
        delay_line_init(&canon->played[i], canon->delay_out[i]);
        peak_gain_init(&canon->normalisers[i], normaliser, rate_hz);
    }
    delay_line_init(&canon->mix, canon->delay_in[0]);
}

void canon_release(Canon *canon)
{
    for (size_t i = 0; i < VOICES; i++) {
        delay_line_release(&canon->played[i]);
        peak_gain_release(&canon->normalisers[i]);
    }
    delay_line_release(&canon->mix);
}

void canon_start(Canon *canon, bool listing, double rate_hz)
{
    voices_start(&canon->voices, rate_hz);
    for (size_t i = 0; i < VOICES; i++) {
        delay_line_clear(&canon->played[i]);
        peak_gain_clear(&canon->normalisers[i]);
    }
    delay_line_clear(&canon->mix);
    canon->last_mean = 0;
    canon->opening_left = listing ? CANON_OPENING : 0;
}

/* What leaves a delay during the span that is about to enter it. */
static void read_delayed(const Canon *canon, const DelayLine *line, size_t delay, float *out,
                         size_t count)
{
    delay_line_read_block(line, delay - count, out, count);
    if (canon->opening_left > 0) {
        float undelayed = (float)canon->opening_left / CANON_OPENING;
        out[0] += undelayed * (delay_line_read(line, 0) - out[0]);
    }
}

static void play_voices(Canon *canon, size_t count)
{
    float rows[VOICES][CANON_MAX_SPAN];
    Quad frames[CANON_MAX_SPAN];
    for (size_t voice = 0; voice < VOICES; voice++) {
        read_delayed(canon, &canon->mix, canon->delay_in[voice], rows[voice], count);
    }
    for (size_t i = 0; i < count; i++) {
        frames[i] = (Quad){rows[0][i], rows[1][i], rows[2][i], rows[3][i]};
    }
    voices_process(&canon->voices, frames, count);
    for (size_t voice = 0; voice < VOICES; voice++) {
        for (size_t i = 0; i < count; i++) {
            rows[voice][i] = frames[i][voice];
        }
        delay_line_write_block(&canon->played[voice], rows[voice], count);
    }
}

void canon_process(Canon *canon, const float *microphones, float (*out)[CANON_MAX_SPAN],
                   size_t count)
{
    for (size_t voice = 0; voice < VOICES; voice++) {
        read_delayed(canon, &canon->played[voice], canon->delay_out[voice], out[voice], count);
    }
    play_voices(canon, count);

    float mix[CANON_MAX_SPAN];
    for (size_t i = 0; i < count; i++) {
        mix[i] = canon->feedback * canon->last_mean + canon->external * microphones[i];
        canon->last_mean = (out[0][i] + out[1][i] + out[2][i] + out[3][i]) / VOICES;
    }
    delay_line_write_block(&canon->mix, mix, count);

    for (size_t voice = 0; voice < VOICES; voice++) {
        peak_gain_process(&canon->normalisers[voice], out[voice], count);
    }
    canon->opening_left -= canon->opening_left > 0;
}
