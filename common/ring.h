/* A wait-free queue of equal-sized items, from one writing thread to one reading thread. */
#pragma once

#include "common/base.h"

typedef struct Ring Ring;

/* Holds at least `capacity` items. */
Ring *ring_new(size_t capacity, size_t item_size);
void ring_free(Ring *ring);

/* Each moves all `count` items, or none and returns false. */
SHOAL_REALTIME bool ring_write(Ring *ring, const void *items, size_t count);
SHOAL_REALTIME bool ring_read(Ring *ring, void *items, size_t count);

/* In items. The other thread can only make the reader's or the writer's answer larger. */
SHOAL_REALTIME size_t ring_readable(const Ring *ring);
SHOAL_REALTIME size_t ring_writable(const Ring *ring);
