/* The sound that comes from one source to one receiver by ways that can be traced: directly, off
 * the walls, floor and ceiling, and past or off people. Gains are against the direct sound at 1 m.
 */
#pragma once

#include "node/rehearsal/acoustics/shoebox.h"
#include "node/rehearsal/acoustics/taps.h"

/* What all paths share. */
typedef struct {
    const Building *building;
    const Whereabouts *bodies;
    size_t body_count;
    Motion crowd; /* the most that any body moves */
    double rate_hz;
} Surroundings;

typedef struct {
    const Whereabouts *from, *to;
    const Whereabouts *own_body; /* of a source that is a person, or NULL */
    Taps direct;
    Taps *reflections; /* for each room, in the order of IMAGE_ROOMS */

    /* These take the source's treble. A shadow is a negative copy of the sound that it dims. */
    Taps direct_shadow;
    Taps *shadows; /* for each room, of its single reflections */
    Taps echoes;   /* one from each body */
} EarlyPath;

/* Set its first three fields beforehand. */
void early_path_init(EarlyPath *path, const Surroundings *around);
void early_path_release(EarlyPath *path, const Surroundings *around);

/* Ends its glides, and starts those that follow what has moved. */
SHOAL_REALTIME void early_path_follow(EarlyPath *path, const Surroundings *around);

/* No tap in the building is later than this many samples. */
size_t early_path_max_delay(const Surroundings *around);
