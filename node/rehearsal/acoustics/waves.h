/* The part of a room's sound that all its paths share: a number of waves, each of which fills the
 * room. A source feeds each wave, and a receiver hears each, through one tap that depends only on
 * its own place. So the work grows with the number of ends, not of paths, and swapping the two ends
 * of a path changes nothing. */
#pragma once

#include "node/rehearsal/acoustics/taps.h"

enum { MAX_WAVES = 256 };

typedef struct {
    size_t count;    /* may be 0 */
    float **feeds;   /* a block for each, which the sources add to */
    History *sounds; /* what the receivers read */
} Waves;

Waves waves_make(size_t count, size_t max_delay, size_t block);
void waves_release(Waves *waves);
