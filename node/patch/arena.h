/* Things that are made one by one and freed together. Start from a zeroed struct. */
#pragma once

#include "common/base.h"

typedef struct {
    struct Owned *owned;
    size_t count, capacity;
} Arena;

/* Releases everything, the newest first. */
void arena_free(Arena *arena);

/* Takes over `thing`, and returns it. */
void *arena_own(Arena *arena, void *thing, void (*release)(void *thing));

/* Zeroed. */
__attribute__((returns_nonnull)) void *arena_allocate(Arena *arena, size_t count, size_t size);
char *arena_text(Arena *arena, const char *text, size_t length);
SHOAL_PRINTF(2, 3) char *arena_format(Arena *arena, const char *format, ...);

/* Pointers in the order they were added. Start from a zeroed struct. */
typedef struct {
    void **items;
    size_t count, capacity;
} List;

void list_add(Arena *arena, List *list, void *item);
