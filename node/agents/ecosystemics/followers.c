#include "node/agents/ecosystemics/followers.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/ecosystemics/poles.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/simd.h"

static const double COMB_S = 0.01;

void followers_init(Followers *bank, const FollowerConfig *configs, size_t count, double rate_hz)
{
    *bank = (Followers){.delay = delay_samples(COMB_S, rate_hz)};
    bank->comb = allocate(bank->delay, sizeof *bank->comb);
    for (size_t lane = 0; lane < count; lane++) {
        Lag envelope;
        OnePole stage;
        lag_tune(&envelope, configs[lane].envelope_s, rate_hz);
        one_pole_tune(&stage, configs[lane].cutoff_hz, rate_hz);
        bank->keep[lane] = envelope.keep;
        bank->feedback[lane] = configs[lane].feedback;
        bank->share[lane] = stage.share;
    }
}

void followers_release(Followers *bank)
{
    free(bank->comb);
}

void followers_clear(Followers *bank)
{
    memset(bank->envelope, 0, sizeof bank->envelope);
    memset(bank->stages, 0, sizeof bank->stages);
    memset(bank->comb, 0, bank->delay * sizeof *bank->comb);
}

SHOAL_KERNEL void followers_take(Followers *restrict bank, size_t count)
{
    const Four *share = (const Four *)bank->share;
    Four states[ONE_POLE_MAX_ORDER][2];
    memcpy(states, bank->stages, sizeof states);
    size_t place = bank->place;
    for (size_t i = 0; i < count; i++) {
        for (size_t half = 0; half < 2; half++) {
            Four level = ((const Four *)bank->comb[place])[half];
            for (size_t stage = 0; stage < ONE_POLE_MAX_ORDER; stage++) {
                Four step = share[half] * (level - states[stage][half]);
                level = states[stage][half] + step;
                states[stage][half] = level + step;
            }
            ((Four *)bank->out[i])[half] = level;
        }
        place = place + 1 < bank->delay ? place + 1 : 0;
    }
    memcpy(bank->stages, states, sizeof states);
}

SHOAL_KERNEL void followers_give(Followers *restrict bank, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double *restrict piled = bank->comb[bank->place];
#pragma GCC unroll 1
        for (size_t lane = 0; lane < FOLLOWER_LANES; lane++) {
            double keep = bank->keep[lane];
            bank->envelope[lane] = (1 - keep) * bank->in[i][lane] + keep * bank->envelope[lane];
            piled[lane] = bank->envelope[lane] + bank->feedback[lane] * piled[lane];
        }
        bank->place = bank->place + 1 < bank->delay ? bank->place + 1 : 0;
    }
}
