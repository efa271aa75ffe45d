#include "node/host/audio/pips.h"

#include <math.h>

static const double PIP_HZ[] = {1000, 1500, 2000};
static const double PIP_S = 0.2;

Pips pips_start(double rate_hz, float amplitude, unsigned seconds)
{
    return (Pips){rate_hz, amplitude, .length = (uint64_t)(rate_hz * seconds)};
}

SHOAL_REALTIME static double call_at(double time_s)
{
    size_t pip = (size_t)(time_s / PIP_S);
    if (pip >= COUNT_OF(PIP_HZ)) {
        return 0;
    }
    double swell = sin(M_PI * time_s / PIP_S);
    return swell * swell * sin(2 * M_PI * PIP_HZ[pip] * time_s);
}

void pips_add(Pips *pips, float *samples, size_t count)
{
    for (size_t i = 0; i < count && pips->position < pips->length; i++, pips->position++) {
        double time_s = fmod((double)pips->position / pips->rate_hz, 1);
        samples[i] += pips->amplitude * (float)call_at(time_s);
    }
}
