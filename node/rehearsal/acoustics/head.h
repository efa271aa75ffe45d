/* A listener's head. Sound reaches it in beams, each from one direction and heard through that
 * direction's response: a beam for each source, and 17 that stand still around it in the room, for
 * the reflections and the tail. */
#pragma once

#include "node/rehearsal/acoustics/building.h"
#include "node/rehearsal/acoustics/hrtf.h"

typedef struct Head Head;

Head *head_new(const Hrtf *hrtf, size_t source_count, size_t block);
void head_free(Head *head);

/* Blocks to add sound to, with TAP_STRIDE spare samples. Directions are the floor plan's. */
SHOAL_REALTIME float *head_source_beam(Head *head, size_t source);
SHOAL_REALTIME float *head_beam_toward(Head *head, Point direction);

/* Ends the beams' glides, and starts those to their new directions. The head faces `self->aim`. */
SHOAL_REALTIME void head_follow(Head *head, const Whereabouts *self, const Whereabouts *sources);

/* Gives a block to each ear, and empties the beams. */
SHOAL_REALTIME void head_hear(Head *head, Glide glide, float *const ears[EARS]);
