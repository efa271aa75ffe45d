#include "node/agents/order_from_noise/seed.h"

#include <string.h>

#include "node/dsp/delay_line.h"
#include "node/dsp/level.h"

static const float FAINTEST = 1e-20F;

void seed_start(Seed *seed, double rate_hz)
{
    *seed = (Seed){.length = delay_samples(0.001, rate_hz), .patience = delay_samples(1, rate_hz)};
}

void seed_listen(Seed *seed, const float *samples, size_t count, Random *fallback)
{
    for (size_t i = 0; i < count && !seed_is_whole(seed); i++) {
        if (seed->patience == 0) {
            seed->samples[seed->filled++] = random_noise(fallback);
        } else if (seed->filled > 0 || fabsf(samples[i]) > FAINTEST) {
            seed->samples[seed->filled++] = samples[i];
        } else {
            seed->patience--;
        }
    }
}

Random seed_ripen(Seed *seed)
{
    float peak = block_peak(seed->samples, seed->length);
    Random random = {0};
    for (size_t i = 0; i < seed->length; i++) {
        uint32_t bits;
        memcpy(&bits, &seed->samples[i], sizeof bits);
        random.state = random_bits(&random) ^ bits;
        seed->samples[i] /= peak;
    }
    return random;
}
