#include "common/warning.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/log.h"

enum { REMEMBERED = 128 };

static _Thread_local uint64_t given[REMEMBERED];
static _Thread_local size_t given_count;

/* FNV-1a */
static uint64_t hash_of(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (; *text; text++) {
        hash = (hash ^ (unsigned char)*text) * 0x100000001b3;
    }
    return hash;
}

void warn_at(Source source, const char *format, ...)
{
    Error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    error_locate(&warning, source);

    uint64_t hash = hash_of(warning.message);
    for (size_t i = 0; i < min_size(given_count, REMEMBERED); i++) {
        if (given[i] == hash) {
            return;
        }
    }
    given[given_count++ % REMEMBERED] = hash;
    log_warning("%s", warning.message);
}

void warnings_forget(void)
{
    given_count = 0;
}
