#include "node/agents/ecosystemics/preamps.h"

#include "node/dsp/lag.h"
#include "node/dsp/simd.h"

void preamps_init(Preamps *preamps, double rate_hz)
{
    *preamps = (Preamps){.rate_hz = rate_hz};
    poles_tune(&preamps->high_pass, 50, rate_hz);
    poles_tune(&preamps->low_pass, 6000, rate_hz);
}

void preamps_tune(Preamps *preamps, Gains gains)
{
    SmoothGain to_1b;
    SmoothGain to_2a;
    smooth_gain_set(&to_1b, gains.flow_1b, preamps->rate_hz);
    smooth_gain_set(&to_2a, gains.flow_2a, preamps->rate_hz);
    preamps->keep = to_1b.lag.keep;
    preamps->target = (Four){to_1b.target, to_1b.target, to_2a.target, to_2a.target};
}

void preamps_clear(Preamps *preamps)
{
    preamps->gain = preamps->high_pass.state = preamps->low_pass.state = (Four){0};
}

SHOAL_KERNEL void preamps_process(Preamps *preamps, Signals *signals, size_t count)
{
    Preamps copy = *preamps;
    for (size_t i = 0; i < count; i++) {
        double first = signals->mic[0][i];
        double second = signals->mic[1][i];
        copy.gain = (1 - copy.keep) * copy.target + copy.keep * copy.gain;
        Four samples = copy.gain * (Four){first, second, first, second};
        poles_high(&copy.high_pass, &samples);
        poles_low(&copy.low_pass, &samples);
        *(Four *)signals->band[i] = samples;
    }
    *preamps = copy;
}
