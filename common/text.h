/* Text as people save and type it. */
#pragma once

#include "common/error.h"

/* Decodes UTF-8, UTF-16 (with or without a byte-order mark) or else Windows-1252 into UTF-8 with
 * "\n" line ends and plain spaces for no-break ones. The caller frees the result. */
char *text_decode(const void *bytes, size_t size, Error *error);

/* The same for a whole file of at most `max_bytes`. Errors name the file. It logs a warning
 * for one that seems to be in another code page. */
char *text_read_file(const char *path, size_t max_bytes, Error *error);

/* A file's bytes as they are, with a NUL added. The caller frees the result. */
char *file_read(const char *path, size_t max_bytes, size_t *size, Error *error);

/* `path` as seen from the folder that holds `file`; "~" is the home folder. The caller frees the
 * result. */
char *path_beside(const char *file, const char *path);

/* Cuts the white space at both ends, in place. */
char *text_trim(char *text);

/* Compares names, ignoring letter case and Unicode form, and taking '-', '_' and ' ' as the same.
 */
bool names_equal(const char *a, const char *b);

/* How many insertions, deletions, changes and swaps of letters turn one name into the other. */
size_t names_distance(const char *a, const char *b);

/* Reads a finite number such as "-6", "−6,5 dB" or "1e3 Hz", in `unit` ("dB", "Hz", "s", "m"...;
 * NULL for none). Any unit of that kind may follow it: "2 kHz", "26 feet", "1 min 30 s".
 * "1,000" is refused, since it can be read in two ways. */
bool text_to_number(const char *text, const char *unit, double *number, Error *error);
