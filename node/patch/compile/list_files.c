/* Puts what a CSV, JSON or text file holds in the place of the attribute that names it. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"

static bool names_a_file(const Attribute *attribute)
{
    const char *ending = strrchr(attribute->value, '.');
    if (!ending || strchr(attribute->value, '$')) {
        return false;
    }
    if (strcasecmp(ending, ".txt") == 0) {
        static const char *const NOT_VALUES[] = {"id",  "class", "name",        "output",
                                                 "src", "href",  "sync-points", "convolution"};
        bool is_value = true;
        for (size_t i = 0; i < COUNT_OF(NOT_VALUES); i++) {
            is_value &= !names_equal(attribute->name, NOT_VALUES[i]);
        }
        return is_value;
    }
    return attribute_is_list(attribute) &&
           (strcasecmp(ending, ".csv") == 0 || strcasecmp(ending, ".json") == 0);
}

/* One line of a sheet, without its quotes and the separators of empty cells at its end. */
static char *bare_row(char *row)
{
    char *kept = row;
    for (const char *next = row; *next; next++) {
        if (*next != '"') {
            *kept++ = *next == '\t' ? ';' : *next;
        }
    }
    while (kept > row && strchr(",; ", kept[-1])) {
        kept--;
    }
    *kept = '\0';
    return text_trim(row);
}

/* Between semicolons a comma is a decimal sign, as continental spreadsheets write it. */
static void point_decimals(char *row)
{
    for (char *comma = strchr(row, ';') ? row : NULL; comma && (comma = strchr(comma, ','));) {
        *comma = '.';
    }
}

static bool starts_as_number(const char *text)
{
    text += strncmp(text, "−", strlen("−")) == 0 ? strlen("−") : strspn(text, "+-");
    return isdigit((unsigned char)text[text[0] == '.']);
}

/* Writes a sheet's one row or one column to `list`, leaving out a heading. */
static bool flatten_sheet(char *text, char *list, const char *path, Error *error)
{
    size_t rows = 0;
    bool begun = false;
    Source wide = {path, 0};
    for (int line = 1; text; line++) {
        char *row = bare_row(strsep(&text, "\n"));
        if (!*row || strncmp(row, "# ", 2) == 0) {
            continue;
        }
        bool is_first = !begun;
        begun = true;
        if (!starts_as_number(row) && is_first) {
            continue;
        }
        if (!starts_as_number(row)) {
            return error_at(error, (Source){path, line},
                            "'%.40s' is not a number; only the first row may be a heading", row);
        }
        wide.line = wide.line == 0 && strpbrk(row, ",;") ? line : wide.line;
        point_decimals(row);
        list = stpcpy(stpcpy(list, rows++ ? ", " : ""), row);
    }
    if (rows == 0) {
        return error_set(error, "%s holds no numbers", path);
    }
    return rows == 1 || wide.line == 0 ||
           error_at(error, wide, "a list is one row or one column, and its decimals take a point");
}

static bool load_list(Builder *builder, Attribute *attribute)
{
    const char *path = attribute_path(attribute, builder->arena, builder->error);
    if (!path) {
        return false;
    }
    char *text =
        arena_own(builder->arena, text_read_file(path, PATCH_MAX_BYTES, builder->error), free);
    if (!text) {
        return attribute_blame(attribute, builder->error);
    }
    builder->list_bytes += strlen(text);
    if (builder->list_bytes > PATCH_MAX_BYTES) {
        return error_at(builder->error, attribute->source,
                        "too large: the limit is %d bytes in all lists", PATCH_MAX_BYTES);
    }
    char *list = text_trim(text);
    if (list[0] != '[' && attribute_is_list(attribute)) {
        list = arena_allocate(builder->arena, 2 * strlen(text) + 1, 1);
        if (!flatten_sheet(text, list, path, builder->error)) {
            return attribute_blame(attribute, builder->error);
        }
    }
    for (char *end = list; (end = strchr(end, '\n'));) {
        *end = ' ';
    }
    attribute->value = list;
    attribute->from_file = true;
    return true;
}

bool load_lists(Builder *builder)
{
    const List *elements = &builder->patch->document.elements;
    for (size_t i = 0; i < elements->count; i++) {
        const List *attributes = &((const Element *)elements->items[i])->attributes;
        for (size_t j = 0; j < attributes->count; j++) {
            Attribute *attribute = attributes->items[j];
            if (names_a_file(attribute) && !load_list(builder, attribute)) {
                return false;
            }
        }
    }
    return true;
}
