#include "common/code_page.h"

#include <ctype.h>
#include <string.h>

enum { FIRST_HIGH = 0x80, FIRST_SIGN = 0xa1, FIRST_ACCENTED = 0xc0, UTF8_ACCENT = 0xc3 };

static bool is_one_of(unsigned char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static bool is_letter(unsigned char byte)
{
    return byte < FIRST_HIGH ? isalpha(byte) : byte >= FIRST_ACCENTED;
}

/* Western words have few accented letters in a row, but words in a Cyrillic, Greek or Asian code
 * page are made of nothing else. */
static bool is_all_accents(const unsigned char *word, size_t length)
{
    size_t run = 0, accented = 0, plain = 0;
    for (size_t i = 0; i < length; i++) {
        bool repeats = i > 0 && word[i] == word[i - 1];
        run = word[i] < FIRST_SIGN ? 0 : run + !repeats;
        accented += word[i] >= FIRST_ACCENTED && !repeats;
        plain += word[i] < FIRST_HIGH && isalpha(word[i]);
        if (run == 4) {
            return true;
        }
    }
    return accented >= 3 && plain == 0;
}

/* Shift JIS starts most of its pairs of bytes with what Windows-1252 takes for punctuation. */
static bool has_japanese_pairs(const unsigned char *word, size_t length)
{
    size_t pairs = 0;
    for (size_t i = 0; i + 1 < length; i++) {
        bool is_pair =
            word[i] > FIRST_HIGH && word[i] < 0xa0 && word[i + 1] >= '@' && word[i + 1] != word[i];
        pairs = is_pair ? pairs + 1 : 0;
        i += is_pair;
        if (pairs == 2) {
            return true;
        }
    }
    return false;
}

/* Central European, Mac and DOS letters come out as signs or capitals within a word. An accented
 * letter in UTF-8 tells of a file that mixes the two. */
static bool has_misplaced_sign(const unsigned char *word, size_t length)
{
    static const char JOINING[] =
        "\x85\x91\x92\x93\x94\x96\x97\x9a\x9c\x9e\xa0\xad\xb0\xb4\xb5\xb7\xba";
    static const char CAPITALS[] = "\x8a\x8c\x8e\x9f";
    for (size_t i = 1; i < length; i++) {
        unsigned char before = word[i - 1], byte = word[i],
                      after = i + 1 < length ? word[i + 1] : 0;
        if (byte < FIRST_HIGH || byte >= FIRST_ACCENTED) {
            continue;
        }
        bool misplaced = is_one_of(byte, CAPITALS)
                             ? islower(before) || (isupper(before) && islower(after))
                             : !is_one_of(byte, JOINING) && is_letter(before) && is_letter(after);
        if (misplaced || before == UTF8_ACCENT) {
            return true;
        }
    }
    return false;
}

int line_in_another_code_page(const unsigned char *bytes, size_t size)
{
    int line = 1;
    for (size_t start = 0, end = 0; end <= size; end++) {
        if (end < size && !is_one_of(bytes[end], " \t\r\n,;=")) {
            continue;
        }
        const unsigned char *word = bytes + start;
        if (is_all_accents(word, end - start) || has_japanese_pairs(word, end - start) ||
            has_misplaced_sign(word, end - start)) {
            return line;
        }
        line += end < size && bytes[end] == '\n';
        start = end + 1;
    }
    return 0;
}
