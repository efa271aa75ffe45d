/* The recording that stands in for a node's microphones. It streams from the disk, unless it has
 * to be resampled first. */
#pragma once

#include "node/rehearsal/scene/scene.h"

typedef struct Input Input;

Input *input_open(const Scene *scene, Error *error);
void input_close(Input *input);

/* Gives the next `count` samples, at most a block, to each microphone. */
bool input_read(Input *input, float *const *microphones, size_t count, Error *error);
