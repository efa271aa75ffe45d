/* A room from above, with x to the right and y upward. */
#pragma once

#include "node/rehearsal/scene/scene.h"

/* Everyone in the room, and their routes. */
void floor_plan_draw(FILE *out, const Scene *scene, size_t room);

/* One walker's route with its times, and the others' faintly. */
void floor_plan_draw_route(FILE *out, const Scene *scene, const Place *walker);

/* The first time after `time_s` at which a track has a place or a cue; INFINITY past the last. */
double track_next_stop(const Track *track, double time_s);
