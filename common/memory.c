#include "common/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"

enum { ALIGNMENT = 64 };

static _Noreturn void out_of_memory(void)
{
    log_error("out of memory");
    abort();
}

static size_t byte_count(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes)) {
        out_of_memory();
    }
    return max_size(bytes, 1);
}

void *allocate(size_t count, size_t size)
{
    size_t bytes = byte_count(count, size);
    void *block;
    if (posix_memalign(&block, ALIGNMENT, bytes) != 0) {
        out_of_memory();
    }
    return memset(block, 0, bytes);
}

void *reallocate(void *block, size_t count, size_t size)
{
    void *moved = realloc(block, byte_count(count, size));
    if (!moved) {
        out_of_memory();
    }
    return moved;
}

char *string_copy(const char *text)
{
    char *copy = strdup(text);
    if (!copy) {
        out_of_memory();
    }
    return copy;
}

char *string_format(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        out_of_memory();
    }
    return text;
}
