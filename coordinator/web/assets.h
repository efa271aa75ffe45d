/* The dashboard's files, compiled in by embed.cmake. */
#pragma once

#include <stddef.h>

typedef struct {
    const char *path, *type;
    const unsigned char *bytes;
    size_t size;
} Asset;

/* Ends with a NULL path. */
extern const Asset ASSETS[];
