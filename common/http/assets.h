/* The files of a program's page, compiled in by shoal_page(). */
#pragma once

#include <stddef.h>

typedef struct {
    const char *path, *type;
    const unsigned char *bytes;
    size_t size;
} Asset;

/* Ends with a NULL path. */
extern const Asset ASSETS[];
