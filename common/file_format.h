/* What a file is, for when it is not what was wanted. */
#pragma once

#include "common/base.h"

typedef struct {
    const char *name;   /* "an Excel workbook (xlsx)" */
    const char *remedy; /* "save it as CSV"; NULL for a sound that Shoal reads */
    enum { FORMAT_DOCUMENT, FORMAT_SOUND, FORMAT_OTHER } family;
    bool looks_like_text;
} FileFormat;

/* Each judges by the first bytes, and gives NULL for plain text and for what it does not know. */
const FileFormat *file_format_of_bytes(const void *bytes, size_t size);
const FileFormat *file_format_of(const char *path);

/* Whether a spreadsheet would run a cell of this text as a formula. A ' before it prevents that. */
bool spreadsheet_would_run(const char *cell);
