#include "node/rehearsal/acoustics/waves.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/channels.h"

Waves waves_make(size_t count, size_t max_delay, size_t block)
{
    Waves waves = {count, channels_new(count, block + TAP_STRIDE),
                   allocate(count + 1, sizeof(History))};
    for (size_t i = 0; i < count; i++) {
        waves.sounds[i] = history_make(max_delay, block);
    }
    return waves;
}

void waves_release(Waves *waves)
{
    for (size_t i = 0; i < waves->count; i++) {
        free(waves->sounds[i].samples);
    }
    free(waves->sounds);
    free(waves->feeds);
}
