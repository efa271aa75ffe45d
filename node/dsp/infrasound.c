#include "node/dsp/infrasound.h"

#include <float.h>
#include <math.h>

#include "node/dsp/approximate.h"

void infrasound_start(Infrasound *control, unsigned power, double period_s, double rate_hz)
{
    *control = (Infrasound){.power = power};
    one_pole_chain_tune(&control->low_pass, 4, 1 / period_s, rate_hz);
    one_pole_tune(&control->mean_square, 1 / (10 * period_s), rate_hz);
}

double infrasound_tick(Infrasound *control, double in)
{
    double slow = one_pole_chain_low(&control->low_pass, in);
    double rms = sqrt(one_pole_low(&control->mean_square, slow * slow));
    double swing = quick_tanh((float)(slow / (rms > DBL_EPSILON ? rms : DBL_EPSILON)));
    double shaped = swing;
    for (unsigned i = 1; i < control->power; i++) {
        shaped *= fabs(swing);
    }
    return shaped;
}
