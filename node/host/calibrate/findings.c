#include "node/host/calibrate/findings.h"

#include <math.h>

double tenths(double db)
{
    return round(10 * db) / 10 + 0.0;
}

Overview findings_overview(const Findings *findings)
{
    Overview overview = {0};
    for (size_t channel = 0; channel < findings->inputs; channel++) {
        const Microphone *microphone = &findings->microphones[channel];
        overview.ticks |= microphone->ticks.count >= LEAST_TICKS;
        overview.gate |= microphone->dynamics.gate == PRESENT;
        overview.standby |= microphone->dynamics.standby == PRESENT;
        overview.automatic_gain |= microphone->dynamics.automatic_gain == PRESENT;
        overview.drift |= microphone->dynamics.drift == PRESENT;
        overview.wire_only |= microphone->path.crosstalk.alone;
        if (microphone->hum.mains_hz > 0) {
            overview.hum.mains_hz = microphone->hum.mains_hz;
        }
        for (size_t k = 1; k <= HUM_HARMONICS; k++) {
            overview.hum.has[k] |= microphone->hum.has[k];
        }
    }
    return overview;
}
