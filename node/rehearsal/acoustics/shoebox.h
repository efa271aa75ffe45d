/* The acoustics of a rectangular room. Gains are relative to the direct sound at one metre. */
#pragma once

#include "node/rehearsal/acoustics/matrix_convolver.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/acoustics/taps.h"

enum { SHOEBOX_MAX_TAPS = 25 }; /* the direct sound, 6 single reflections and 18 double ones */

typedef struct {
    Point size;             /* metres */
    double reverberation_s; /* 0 for open air, where nothing reflects */
    double rate_hz;
} Shoebox;

/* The direct sound and the early reflections, by Allen and Berkley's image method. Their number
 * and order do not depend on the positions. */
SHOAL_REALTIME size_t shoebox_taps(const Shoebox *box, Point source, const Spot *receiver,
                                   Tap taps[SHOEBOX_MAX_TAPS]);

/* No tap between two points in the room is later than this many samples. */
size_t shoebox_max_delay(const Shoebox *box);

/* The diffuse sound that follows the taps, as decaying noise (Polack's model), for a path that
 * delays it by a further `delay_s`. A seed gives the same tail at every rate. */
Response shoebox_tail(const Shoebox *box, double delay_s, uint64_t seed);
