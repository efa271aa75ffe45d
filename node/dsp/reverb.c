#include "node/dsp/reverb.h"

#include "node/dsp/level.h"

/* No two in a simple ratio, so that their echoes do not pile up. */
static const double LINE_S[REVERB_LINES] = {0.0233, 0.0277, 0.0319, 0.0371,
                                            0.0419, 0.0479, 0.0547, 0.0613};
#define DAMPING_HZ 9000.0

void reverb_init(Reverb *reverb, double rate_hz)
{
    *reverb = (Reverb){.rate_hz = rate_hz};
    reverb->damping = (float)exp(-2 * M_PI * DAMPING_HZ / rate_hz);
    for (size_t i = 0; i < REVERB_LINES; i++) {
        reverb->lengths[i] = delay_samples(LINE_S[i], rate_hz);
        delay_line_init(&reverb->lines[i], reverb->lengths[i]);
    }
}

void reverb_release(Reverb *reverb)
{
    for (size_t i = 0; i < REVERB_LINES; i++) {
        delay_line_release(&reverb->lines[i]);
    }
}

void reverb_tune(Reverb *reverb, double decay_s)
{
    double energy_kept = 0;
    for (size_t i = 0; i < REVERB_LINES; i++) {
        double loss = db_to_gain(-60 * LINE_S[i] / decay_s);
        reverb->losses[i] = (float)loss;
        energy_kept += loss * loss / REVERB_LINES;
    }
    reverb->input_gain = (float)sqrt((1 - energy_kept) / REVERB_LINES);
}

void reverb_clear(Reverb *reverb)
{
    for (size_t i = 0; i < REVERB_LINES; i++) {
        delay_line_clear(&reverb->lines[i]);
        reverb->damped[i] = 0;
    }
}

/* A Hadamard matrix, which spreads each line over all of them and multiplies the energy by 8. */
static void scatter(float *values)
{
#pragma GCC unroll 3
    for (size_t stride = 1; stride < REVERB_LINES; stride *= 2) {
#pragma GCC unroll 8
        for (size_t i = 0; i < REVERB_LINES; i++) {
            if (!(i & stride)) {
                float sum = values[i] + values[i + stride];
                values[i + stride] = values[i] - values[i + stride];
                values[i] = sum;
            }
        }
    }
}

float reverb_tick(Reverb *reverb, float in)
{
    float values[REVERB_LINES];
    float out = 0;
    for (size_t i = 0; i < REVERB_LINES; i++) {
        float echo = delay_line_read(&reverb->lines[i], reverb->lengths[i] - 1);
        out += i % 2 ? echo : -echo;
        reverb->damped[i] = echo + reverb->damping * (reverb->damped[i] - echo);
        values[i] = reverb->damped[i] * reverb->losses[i] * (float)(M_SQRT1_2 / 2);
    }
    scatter(values);
    for (size_t i = 0; i < REVERB_LINES; i++) {
        delay_line_write(&reverb->lines[i], values[i] + in * reverb->input_gain);
    }
    return out;
}
