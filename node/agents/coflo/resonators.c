#include "node/agents/coflo/resonators.h"

#include <math.h>
#include <string.h>

#include "node/dsp/simd.h"

static const double Q = 28, HIGHEST = 0.4;  /* of the rate */
static const double HALVED_FROM_HZ = 44100; /* the images of a half rate are then inaudible */
static const float OCTAVE = 0.25F;          /* at an amplitude of 1, the octave has half of this */

Resonators resonators_start(double unit, double rate_hz, size_t turn_length)
{
    size_t stride = rate_hz >= HALVED_FROM_HZ ? 2 : 1;
    return (Resonators){.stride = stride,
                        .rate_hz = rate_hz / (double)stride,
                        .per_turn = (float)stride / (float)turn_length,
                        .unit = (float)unit};
}

void resonators_tune(Resonators *resonators, size_t lane, double hz)
{
    double angle = 2 * M_PI * fmin(hz / resonators->rate_hz, HIGHEST);
    double width = sin(angle) / (2 * Q), peak = width / (1 + width);
    resonators->a1[lane] = (float)(2 * cos(angle) / (1 + width));
    resonators->a2[lane] = (float)((1 - width) / (1 + width));
    resonators->scale[lane] = (float)(2 * sin(angle) * peak * peak) / resonators->unit;
}

void resonators_damp(Resonators *resonators, size_t lane)
{
    for (size_t age = 0; age < 2; age++) {
        resonators->first[age][lane] = resonators->second[age][lane] = 0;
    }
}

double resonators_take_power(Resonators *resonators, size_t lane)
{
    double power = resonators->energy[lane] * resonators->per_turn;
    resonators->energy[lane] = 0;
    return power;
}

void resonators_set_gain(Resonators *resonators, size_t lane, double gain, double amplitude)
{
    resonators->slope[lane] = ((float)gain - resonators->gain[lane]) * resonators->per_turn;
    resonators->played[lane] = (float)(gain * amplitude * gain * amplitude / 2);
}

/* `in` has room for two samples before it. */
SHOAL_KERNEL static void ring(Resonators *restrict r, float *restrict in, float *restrict out,
                              size_t count)
{
    Quad rung[RESONATORS_MAX_BLOCK];
    in[-1] = r->in[0], in[-2] = r->in[1];
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        const float *now = in + i;
        Quad first = (r->scale * (now[0] - now[-2]) - r->a2 * r->first[1]) + r->a1 * r->first[0];
        Quad second = (first - r->a2 * r->second[1]) + r->a1 * r->second[0];
        r->first[1] = r->first[0], r->first[0] = first;
        r->second[1] = r->second[0], r->second[0] = second;
        r->energy += second * second;
        r->gain += r->slope;
        rung[i] = r->gain * second;
    }
    r->in[0] = (in + count)[-1], r->in[1] = (in + count)[-2];

    float dc = r->played[0] + r->played[1] + r->played[2];
    for (size_t i = 0; i < count; i++) {
        float a = rung[i][0], b = rung[i][1], c = rung[i][2];
        out[i] = a + b + c + OCTAVE * (a * a + b * b + c * c - dc);
    }
}

/* The mean of each pair goes in, and a straight line comes out.
 * `sound` has room for a sample at either end. */
static inline void ring_halved(Resonators *r, float *sound, size_t count)
{
    float in[2 + RESONATORS_MAX_BLOCK / 2], out[1 + RESONATORS_MAX_BLOCK / 2];
    float *start = sound - r->waiting;
    size_t pairs = (r->waiting + count) / 2;
    sound[-1] = r->last_in;
    r->last_in = sound[count - 1];
    for (size_t i = 0; i < pairs; i++) {
        in[2 + i] = 0.5F * (start[2 * i] + start[2 * i + 1]);
    }
    out[0] = r->last_out;
    ring(r, in + 2, out + 1, pairs);
    for (size_t i = 0; i < pairs; i++) {
        start[2 * i] = out[i];
        start[2 * i + 1] = 0.5F * (out[i] + out[i + 1]);
    }
    start[2 * pairs] = r->last_out = out[pairs];
    r->waiting = (r->waiting + count) % 2;
}

SHOAL_KERNEL void resonators_process(Resonators *resonators, float share, float *sound,
                                     size_t count)
{
    float padded[2 + RESONATORS_MAX_BLOCK + 1], whole[RESONATORS_MAX_BLOCK];
    const float *rung = whole;
    memcpy(padded + 2, sound, count * sizeof(float));
    if (resonators->stride == 2) {
        ring_halved(resonators, padded + 2, count);
        rung = padded + 2;
    } else {
        ring(resonators, padded + 2, whole, count);
    }
    float wet = share * resonators->unit, dry = 1 - share;
    for (size_t i = 0; i < count; i++) {
        sound[i] = dry * sound[i] + wet * rung[i];
    }
}
