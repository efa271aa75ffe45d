/* Sound that reaches an input through a wire and not through the air: a card's crosstalk, or its
 * loopback. In an impulse response it is one click with no room behind it. Not for the audio
 * thread. */
#pragma once

#include "node/host/calibrate/recording.h"

typedef struct {
    bool found;
    bool alone; /* nothing else is heard */
    double gain_db;
    size_t delay; /* samples */
} Crosstalk;

/* Finds it, and takes it out of the response. `period` is JACK's, the shortest possible round trip.
 * Over `smear_s` two clocks have spread each click. */
Crosstalk crosstalk_extract(Signal response, size_t period, double smear_s);
