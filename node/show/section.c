#include "node/show/section.h"

#include <string.h>

#include "common/text.h"

bool section_read(Settings *settings, const char *section, ParamTable table, void *values,
                  Error *error)
{
    params_init(table, values);
    return settings_read(settings, section, table, values, error);
}

bool numbers_equal(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

bool texts_equal(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool points_equal(Point a, Point b)
{
    return numbers_equal(a.x, b.x) && numbers_equal(a.y, b.y) && numbers_equal(a.z, b.z);
}

bool lists_equal(TextList a, TextList b)
{
    bool equal = a.count == b.count;
    for (size_t i = 0; equal && i < a.count; i++) {
        equal = texts_equal(a.items[i].text, b.items[i].text);
    }
    return equal;
}

static bool fields_equal(const Param *param, const void *a, const void *b)
{
    const void *field_a = (const char *)a + param->offset;
    const void *field_b = (const char *)b + param->offset;
    switch (param->kind) {
    case PARAM_TEXT:
    case PARAM_PATH:
        return texts_equal(*(const char *const *)field_a, *(const char *const *)field_b);
    case PARAM_LIST:
        return lists_equal(*(const TextList *)field_a, *(const TextList *)field_b);
    case PARAM_POINT:
        return points_equal(*(const Point *)field_a, *(const Point *)field_b);
    default:
        return numbers_equal(param_load(param, a), param_load(param, b));
    }
}

bool sections_equal(ParamTable table, const void *a, const void *b)
{
    bool equal = true;
    for (size_t i = 0; equal && i < table.count; i++) {
        equal = fields_equal(&table.items[i], a, b);
    }
    return equal;
}

bool list_is_word(TextList list, const char *word)
{
    return list.count == 1 && names_equal(list.items[0].text, word);
}
