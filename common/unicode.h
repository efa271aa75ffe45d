/* All that Shoal needs of Unicode's tables. A build without utf8proc replaces unicode.c alone. */
#pragma once

#include "common/base.h"

enum { UNICODE_MAX_LETTERS = 512 };

typedef struct {
    int32_t letters[UNICODE_MAX_LETTERS];
    size_t count;
} FoldedText;

/* Gives code points that are the same for every normal form and letter case of `text`, with each
 * kind of dash as '-' and of apostrophe as '\''. False if it is too long, or is not UTF-8. */
bool unicode_fold(const char *text, FoldedText *folded);
