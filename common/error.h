/* Why something failed, in words for the user. A function that can fail takes an Error last and
 * returns false or NULL once it has filled it. */
#pragma once

#include "common/base.h"

typedef struct {
    char message[1024];
} Error;

/* Where the user wrote something: a line of a file, or a flag's name with line 0. */
typedef struct {
    const char *file;
    int line;
} Source;

/* Each of these returns false, so that a failure is one statement. */
SHOAL_PRINTF(2, 3) bool error_set(Error *error, const char *format, ...);

/* Gives "file:line: message". */
SHOAL_PRINTF(3, 4) bool error_at(Error *error, Source source, const char *format, ...);

/* Puts "file:line: " before the message that is already there. */
bool error_locate(Error *error, Source source);

SHOAL_PRINTF(2, 3) bool error_append(Error *error, const char *format, ...);
