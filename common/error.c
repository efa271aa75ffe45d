#include "common/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Formats into a copy, so that an argument may be the message itself. */
SHOAL_PRINTF(3, 0)
static void write_from(Error *error, size_t start, const char *format, va_list arguments)
{
    Error result;
    memcpy(result.message, error->message, start);
    vsnprintf(result.message + start, sizeof result.message - start, format, arguments);
    *error = result;
}

bool error_set(Error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_from(error, 0, format, arguments);
    va_end(arguments);
    return false;
}

bool error_at(Error *error, Source source, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_from(error, 0, format, arguments);
    va_end(arguments);
    return error_locate(error, source);
}

bool error_locate(Error *error, Source source)
{
    if (!source.file) {
        return false;
    }
    if (source.line > 0) {
        return error_set(error, "%s:%d: %s", source.file, source.line, error->message);
    }
    return error_set(error, "%s: %s", source.file, error->message);
}

bool error_append(Error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_from(error, strlen(error->message), format, arguments);
    va_end(arguments);
    return false;
}
