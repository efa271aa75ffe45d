/* The sound that a visitor makes: a file, or none. */
#pragma once

#include "node/patch/sound_file.h"
#include "node/rehearsal/scene/scene.h"

typedef struct {
    Sound sound; /* mono, at the scene's rate */
    uint64_t start;
    float gain;
    bool repeat;
} Visitor;

bool visitor_load(Visitor *visitor, const Scene *scene, size_t index, Error *error);

/* Adds the `count` samples from `now` on to `out`. */
SHOAL_REALTIME void visitor_play(const Visitor *visitor, uint64_t now, float *out, size_t count);
