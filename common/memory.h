/* Allocation that cannot fail. Every size that a user controls is bounded before it gets here, so
 * running out of memory ends the program with a message, and its supervisor starts it again.
 * Release everything with free(). */
#pragma once

#include "common/base.h"

#define SHOAL_ALLOCATES __attribute__((malloc, returns_nonnull))

/* Zeroed, already paged in, and aligned for any vector type. */
SHOAL_ALLOCATES void *allocate(size_t count, size_t size);

/* Like realloc: the new part is not zeroed and the alignment is malloc's. */
__attribute__((returns_nonnull)) void *reallocate(void *block, size_t count, size_t size);

SHOAL_ALLOCATES char *string_copy(const char *text);
SHOAL_ALLOCATES SHOAL_PRINTF(1, 2) char *string_format(const char *format, ...);
