#include "node/patch/arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

typedef struct Owned {
    void *thing;
    void (*release)(void *thing);
} Owned;

void arena_free(Arena *arena)
{
    for (size_t i = arena->count; i-- > 0;) {
        arena->owned[i].release(arena->owned[i].thing);
    }
    free(arena->owned);
    *arena = (Arena){0};
}

void *arena_own(Arena *arena, void *thing, void (*release)(void *thing))
{
    if (arena->count == arena->capacity) {
        arena->capacity = max_size(64, 2 * arena->capacity);
        arena->owned = reallocate(arena->owned, arena->capacity, sizeof(Owned));
    }
    arena->owned[arena->count++] = (Owned){thing, release};
    return thing;
}

void *arena_allocate(Arena *arena, size_t count, size_t size)
{
    return arena_own(arena, allocate(max_size(count, 1), size), free);
}

char *arena_text(Arena *arena, const char *text, size_t length)
{
    return memcpy(arena_allocate(arena, length + 1, 1), text, length);
}

char *arena_format(Arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);

    char *text = arena_allocate(arena, size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void list_add(Arena *arena, List *list, void *item)
{
    if (list->count == list->capacity) {
        list->capacity = max_size(4, 2 * list->capacity);
        void **items = arena_allocate(arena, list->capacity, sizeof(void *));
        for (size_t i = 0; i < list->count; i++) {
            items[i] = list->items[i];
        }
        list->items = items;
    }
    list->items[list->count++] = item;
}
