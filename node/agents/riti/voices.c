#include "node/agents/riti/voices.h"

#include <math.h>

#include "node/dsp/approximate.h"

enum { X, Y, Z };

static const float KICKS[AXES] = {1.2F, 1.3F, 1.6F};
static const double BLOCKER_POLE_AT_44100 = 0.995;

void voices_start(Voices *voices, double rate_hz)
{
    *voices = (Voices){
        .rate_hz = rate_hz,
        .blocker_pole = (float)pow(BLOCKER_POLE_AT_44100, 44100 / rate_hz),
    };
    for (size_t axis = 0; axis < AXES; axis++) {
        voices->kick[axis] += KICKS[axis];
    }
}

void voices_tune(Voices *voices, const VoiceControls *controls)
{
    voices->controls = *controls;
    banks_tune(&voices->banks, controls->tuning, voices->rate_hz);
}

static inline Quad block_dc(Voices *voices, size_t axis, Quad in)
{
    Quad out = in + (voices->blocker_pole * voices->blocker_out[axis] - voices->blocker_in[axis]);
    voices->blocker_in[axis] = in;
    voices->blocker_out[axis] = out;
    return out;
}

static inline Quad saturate(Quad in, float limit)
{
    Quad out = in * (1 / limit);
#pragma GCC unroll 1
    for (size_t voice = 0; voice < VOICES; voice++) {
        out[voice] = quick_tanh(out[voice]);
    }
    return out * limit;
}

SHOAL_KERNEL void voices_process(Voices *restrict voices, Quad *restrict samples, size_t count)
{
    const VoiceControls *controls = &voices->controls;
    float dt = (float)controls->dt;
    float sigma = (float)controls->sigma;
    float rho = (float)controls->rho;
    float beta = (float)controls->beta;
    float feedback = (float)controls->feedback;
    float limit = (float)(1 + controls->headroom);
    float bypass = (float)controls->bypass;
    Quad *state = voices->state;

    for (size_t i = 0; i < count; i++) {
        Quad slope[AXES] = {
            [X] = sigma * (state[Y] - state[X]),
            [Y] = rho * state[X] - state[X] * state[Z] - state[Y],
            [Z] = state[X] * state[Y] - beta * state[Z],
        };
        Quad bowed[AXES];
        Quad rung[AXES];
#pragma GCC unroll 3
        for (size_t axis = 0; axis < AXES; axis++) {
            Quad next = feedback * (state[axis] + voices->kick[axis] + slope[axis] * dt);
            bowed[axis] = rung[axis] = saturate(block_dc(voices, axis, next + samples[i]), limit);
            voices->kick[axis] = (Quad){0};
        }
        banks_tick(&voices->banks, rung);
        for (size_t axis = 0; axis < AXES; axis++) {
            state[axis] = (1 - bypass) * rung[axis] + bypass * bowed[axis];
        }
        samples[i] = (state[X] + state[Y] + state[Z]) / (AXES * limit);
    }
}
