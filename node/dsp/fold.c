#include "node/dsp/fold.h"

#include <string.h>

void fold_channels(const float *const *sources, size_t source_count, float *const *targets,
                   size_t target_count, size_t count)
{
    for (size_t index = 0; index < target_count; index++) {
        float *target = targets[index];
        memcpy(target, sources[index % source_count], count * sizeof *target);
        float dealt = 1;
        for (size_t source = index + target_count; source < source_count; source += target_count) {
            float share = 1 / ++dealt;
            for (size_t i = 0; i < count; i++) {
                target[i] += share * (sources[source][i] - target[i]);
            }
        }
    }
}
