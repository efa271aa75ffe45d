#include "common/ring.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

enum { CACHE_LINE = 64 };

/* The counters run freely and wrap; a capacity that is a power of two keeps that harmless. */
struct Ring {
    alignas(CACHE_LINE) atomic_size_t written;
    alignas(CACHE_LINE) atomic_size_t read;
    size_t capacity, item_size;
    unsigned char *items;
};

Ring *ring_new(size_t capacity, size_t item_size)
{
    Ring *ring = allocate(1, sizeof *ring);
    ring->capacity = power_of_two_from(capacity);
    ring->item_size = item_size;
    ring->items = allocate(ring->capacity, item_size);
    return ring;
}

void ring_free(Ring *ring)
{
    if (ring) {
        free(ring->items);
        free(ring);
    }
}

size_t ring_readable(const Ring *ring)
{
    size_t read = atomic_load_explicit(&ring->read, memory_order_acquire);
    return atomic_load_explicit(&ring->written, memory_order_acquire) - read;
}

size_t ring_writable(const Ring *ring)
{
    return ring->capacity - ring_readable(ring);
}

bool ring_write(Ring *ring, const void *items, size_t count)
{
    if (count > ring_writable(ring)) {
        return false;
    }
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    size_t start = written & (ring->capacity - 1);
    size_t before_end = min_size(count, ring->capacity - start) * ring->item_size;
    memcpy(ring->items + start * ring->item_size, items, before_end);
    memcpy(ring->items, (const char *)items + before_end, count * ring->item_size - before_end);
    atomic_store_explicit(&ring->written, written + count, memory_order_release);
    return true;
}

bool ring_read(Ring *ring, void *items, size_t count)
{
    if (count > ring_readable(ring)) {
        return false;
    }
    size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    size_t start = read & (ring->capacity - 1);
    size_t before_end = min_size(count, ring->capacity - start) * ring->item_size;
    memcpy(items, ring->items + start * ring->item_size, before_end);
    memcpy((char *)items + before_end, ring->items, count * ring->item_size - before_end);
    atomic_store_explicit(&ring->read, read + count, memory_order_release);
    return true;
}
