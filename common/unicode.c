#include "common/unicode.h"

#include <utf8proc.h>

enum { RIGHT_SINGLE_QUOTE = 0x2019 };

bool unicode_fold(const char *text, FoldedText *folded)
{
    utf8proc_ssize_t count =
        utf8proc_decompose((const utf8proc_uint8_t *)text, 0, folded->letters, UNICODE_MAX_LETTERS,
                           UTF8PROC_NULLTERM | UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT |
                               UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
    if (count < 0 || count > UNICODE_MAX_LETTERS) {
        return false;
    }
    folded->count = (size_t)count;
    for (int32_t *letter = folded->letters; letter < folded->letters + count; letter++) {
        if (utf8proc_category(*letter) == UTF8PROC_CATEGORY_PD) {
            *letter = '-';
        } else if (*letter == RIGHT_SINGLE_QUOTE) {
            *letter = '\'';
        }
    }
    return true;
}
