#include "common/point.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"
#include "common/warning.h"

enum { AXES = 3 };

typedef struct {
    ParamText axes[AXES + 1]; /* the last takes any that are too many */
    size_t count;
} Words;

static void append(ParamText *to, const char *word)
{
    size_t length = strlen(to->text);
    snprintf(to->text + length, sizeof to->text - length, "%s%s", length > 0 ? " " : "", word);
}

/* What follows the number: "ft" of "26 ft". */
static const char *unit_of(const char *axis)
{
    return axis + strspn(axis, "+-.,0123456789 ");
}

static bool is_in(const char *axis, const char *unit)
{
    return unit_scale(unit_of(axis), unit) == 1;
}

/* Turns all that only separates or encloses the numbers into `separator`. */
static void level_separators(char *text, char separator)
{
    for (char *sign; (sign = strstr(text, "×"));) {
        memset(sign, separator, strlen("×"));
    }
    for (char *c = text; *c; c++) {
        bool is_decimal = *c == ',' && isdigit((unsigned char)c[1]) &&
                          (c == text || !isalpha((unsigned char)c[-1]));
        if (strchr("\t;xX*()[]", *c) || (*c == ',' && !is_decimal)) {
            *c = separator;
        }
    }
}

/* A unit stays with the number before it, and so do the inches of "5 ft 6 in". */
static Words split_words(const Param *param, char *text)
{
    const char *separator = strpbrk(text, " \t;xX*") || strstr(text, "×") ? " " : ",";
    level_separators(text, *separator);
    Words words = {0};
    for (const char *word; (word = strsep(&text, separator));) {
        if (!*word || strcasecmp(word, "by") == 0) {
            continue;
        }
        words.count += words.count == 0 || unit_scale(word, param->unit) == 0;
        size_t last = min_size(words.count - 1, AXES);
        append(&words.axes[last], word);
        if (last > 0 && is_in(words.axes[last - 1].text, "ft") &&
            is_in(words.axes[last].text, "in")) {
            ParamText inches = words.axes[last];
            append(&words.axes[last - 1], inches.text);
            words.axes[last].text[0] = '\0';
            words.count--;
        }
    }
    return words;
}

/* "40 x 26 ft" is all in feet, but "12, 8, 350 cm" is not all in centimetres. */
static void share_last_unit(const Param *param, Words *words, Source source)
{
    const char *last = words->axes[words->count - 1].text;
    const char *unit = unit_of(last);
    double scale = unit_scale(unit, param->unit), largest = 0;
    for (size_t i = 0; i + 1 < words->count; i++) {
        double value;
        if (!text_to_number(words->axes[i].text, NULL, &value, &(Error){""})) {
            return;
        }
        largest = fmax(largest, fabs(value));
    }
    if (scale == 0 || scale == 1) {
        return;
    }
    bool is_small = scale <= 0.01, attached = unit > last && unit[-1] != ' ';
    bool shared = !is_small || (!attached && largest * scale >= 0.5);
    if (is_small) {
        warn_at(source, "%s: the numbers before %s are read as %s; give each its own unit",
                param->name, last, shared ? unit : param->unit);
    }
    for (size_t i = 0; shared && i + 1 < words->count; i++) {
        append(&words->axes[i], unit);
    }
}

/* Nobody places a loudspeaker to a tenth of a millimetre. */
static bool seems_degrees(const char *axis)
{
    const char *mark = strpbrk(axis, ".,");
    return mark && strspn(mark + 1, "0123456789") >= 4 && text_is_bare_number(axis);
}

/* In "12, 8,3" one comma separates, so the other may have been meant to. */
static bool has_two_kinds_of_comma(const char *text, const Words *words)
{
    bool in_x = strchr(words->axes[0].text, ','), in_y = strchr(words->axes[1].text, ',');
    return (words->count == 2 && in_x != in_y && strstr(text, ", ")) ||
           words->axes[1].text[0] == ',' || words->axes[2].text[0] == ',';
}

bool point_parse(const Param *param, const char *text, Source source, Point *point, Error *error)
{
    char *copy = string_copy(text);
    Words words = split_words(param, copy);
    free(copy);
    if (words.count < 2 || words.count > AXES) {
        return error_set(error, "%s: found %zu numbers; accepted: %s, such as '2.5, 4'",
                         param->name, words.count, param_accepts(param).text);
    }
    share_last_unit(param, &words, source);
    double axes[AXES] = {NAN, NAN, NAN};
    for (size_t i = 0; i < words.count; i++) {
        if (!param_parse(param, words.axes[i].text, &axes[i], error)) {
            return false;
        }
    }
    *point = (Point){axes[0], axes[1], axes[2]};
    if (seems_degrees(words.axes[0].text) && seems_degrees(words.axes[1].text)) {
        warn_at(source,
                "%s: %s is read as metres; if it is latitude and longitude, measure from a corner "
                "of the room instead, and if not, write m after each number",
                param->name, text);
    } else if (has_two_kinds_of_comma(text, &words)) {
        warn_at(source,
                "%s: %s is read with a decimal comma, as x = %g and y = %g; write a decimal point, "
                "or a space after each comma between numbers",
                param->name, text, point->x, point->y);
    }
    return true;
}
