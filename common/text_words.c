/* Names as people type them. */
#include "common/text.h"

#include <ctype.h>
#include <string.h>

#include "common/unicode.h"

char *text_trim(char *text)
{
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        length--;
    }
    text[length] = '\0';
    return text;
}

static int32_t plain(int32_t letter)
{
    if (letter == '-' || letter == ' ') {
        return '_';
    }
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* What Unicode cannot fold is taken byte by byte, as far as there is room. Then it returns false.
 */
static bool fold_name(const char *name, FoldedText *folded)
{
    bool whole = unicode_fold(name, folded);
    if (!whole) {
        folded->count = strnlen(name, UNICODE_MAX_LETTERS);
    }
    for (size_t i = 0; i < folded->count; i++) {
        folded->letters[i] = plain(whole ? folded->letters[i] : (unsigned char)name[i]);
    }
    return whole;
}

bool names_equal(const char *a, const char *b)
{
    size_t same = 0;
    while (a[same] && plain(a[same]) == plain(b[same])) {
        same++;
    }
    /* Most names end or part in ASCII, and need no tables. */
    if (isascii(a[same]) && isascii(b[same])) {
        return !a[same] && !b[same];
    }
    FoldedText first, second;
    return fold_name(a, &first) && fold_name(b, &second) && first.count == second.count &&
           memcmp(first.letters, second.letters, first.count * sizeof *first.letters) == 0;
}

size_t names_distance(const char *a, const char *b)
{
    enum { LONGEST = 48 };
    FoldedText first, second;
    fold_name(a, &first);
    fold_name(b, &second);
    const int32_t *from = first.letters, *to = second.letters;
    size_t from_length = min_size(first.count, LONGEST);
    size_t to_length = min_size(second.count, LONGEST);
    uint8_t edits[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t i = 0; i <= from_length; i++) {
        for (size_t j = 0; j <= to_length; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = edits[i - 1][j - 1] + (from[i - 1] != to[j - 1]);
                best = min_size(best, 1 + min_size(edits[i - 1][j], edits[i][j - 1]));
            }
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
                best = min_size(best, 1 + edits[i - 2][j - 2]);
            }
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[from_length][to_length];
}
