#include "common/param.h"

#include <string.h>

#include "common/doubt.h"
#include "common/text.h"
#include "common/units.h"

static const char *const SWITCH_WORDS[] = {"false", "true", "off", "on", "no",
                                           "yes",   "0",    "1",   NULL};

static int word_index(const char *const *words, const char *text)
{
    for (int i = 0; words[i]; i++) {
        if (names_equal(words[i], text)) {
            return i;
        }
    }
    return -1;
}

static int last_choice(const Param *param)
{
    int last = 0;
    while (param->choices[last + 1]) {
        last++;
    }
    return last;
}

void params_init(ParamTable table, void *values)
{
    for (size_t i = 0; i < table.count; i++) {
        const Param *param = &table.items[i];
        void *field = (char *)values + param->offset;
        if (param->kind == PARAM_TEXT || param->kind == PARAM_PATH) {
            *(const char **)field = NULL;
        } else if (param->kind == PARAM_LIST) {
            *(TextList *)field = (TextList){0};
        } else if (param->kind == PARAM_POINT) {
            *(Point *)field = (Point){NAN, NAN, NAN};
        } else {
            param_store(param, values, param->initial);
        }
    }
}

const Param *params_find(ParamTable table, const char *name)
{
    for (size_t i = 0; i < table.count; i++) {
        if (names_equal(table.items[i].name, name)) {
            return &table.items[i];
        }
    }
    return NULL;
}

const Param *params_nearest(ParamTable table, const char *name)
{
    const Param *nearest = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < table.count; i++) {
        size_t distance = names_distance(table.items[i].name, name);
        if (distance < least) {
            least = distance;
            nearest = &table.items[i];
        }
    }
    return nearest;
}

static bool parse_number(const Param *param, const char *text, double *value, Error *error)
{
    if (param->may_be_auto && names_equal(text, "auto")) {
        *value = PARAM_AUTO;
        return true;
    }
    bool is_duration =
        param->unit && strcmp(param->unit, "s") == 0 && text_to_duration(text, value);
    if (!is_duration && !text_to_number(text, param->unit, value, error)) {
        return false;
    }
    if (*value < param->min || *value > param->max) {
        return error_set(error, "%s is out of range", text);
    }
    if (param->kind == PARAM_INTEGER && fabs(*value - round(*value)) > 1e-9) {
        return error_set(error, "%s is not a whole number", text);
    }
    return true;
}

static bool parse_word(const Param *param, const char *text, double *value, Error *error)
{
    bool is_switch = param->kind == PARAM_SWITCH;
    int index = word_index(is_switch ? SWITCH_WORDS : param->choices, text);
    if (index < 0) {
        return error_set(error, "'%s' is not known", text);
    }
    *value = is_switch ? index % 2 : index;
    return true;
}

bool param_parse(const Param *param, const char *text, double *value, Error *error)
{
    bool is_word = param->kind == PARAM_SWITCH || param->kind == PARAM_CHOICE;
    if (is_word ? parse_word(param, text, value, error) : parse_number(param, text, value, error)) {
        return true;
    }
    error_set(error, "%s: %s; accepted: %s", param->name, error->message,
              param_accepts(param).text);
    param_suggest_unit(param, text, error);
    return false;
}

void param_store(const Param *param, void *values, double value)
{
    void *field = (char *)values + param->offset;
    switch (param->kind) {
    case PARAM_NUMBER:
        *(double *)field =
            param->may_be_auto && isnan(value) ? value : clamp(value, param->min, param->max);
        break;
    case PARAM_INTEGER:
        *(int *)field = param->may_be_auto && isnan(value)
                            ? PARAM_AUTO_INTEGER
                            : (int)lround(clamp(value, param->min, param->max));
        break;
    case PARAM_SWITCH:
        *(bool *)field = value >= 0.5;
        break;
    case PARAM_CHOICE:
        *(int *)field = (int)lround(clamp(value, 0, last_choice(param)));
        break;
    default:
        break;
    }
}

double param_load(const Param *param, const void *values)
{
    const void *field = (const char *)values + param->offset;
    switch (param->kind) {
    case PARAM_NUMBER:
        return *(const double *)field;
    case PARAM_INTEGER:
        return param->may_be_auto && *(const int *)field == PARAM_AUTO_INTEGER
                   ? PARAM_AUTO
                   : *(const int *)field;
    case PARAM_CHOICE:
        return *(const int *)field;
    case PARAM_SWITCH:
        return *(const bool *)field;
    default:
        return NAN;
    }
}

static void append(ParamText *to, const char *first, const char *second)
{
    strncat(to->text, first, sizeof to->text - 1 - strlen(to->text));
    strncat(to->text, second, sizeof to->text - 1 - strlen(to->text));
}

ParamText param_show(const Param *param, double value)
{
    ParamText shown = {""};
    if (param->kind == PARAM_SWITCH) {
        append(&shown, SWITCH_WORDS[value >= 0.5], "");
    } else if (param->kind == PARAM_CHOICE) {
        append(&shown, param->choices[(int)clamp(value, 0, last_choice(param))], "");
    } else if (isnan(value)) {
        append(&shown, "auto", "");
    } else {
        snprintf(shown.text, sizeof shown.text, "%.10g", value);
        if (param->unit) {
            append(&shown, " ", param->unit);
        }
    }
    return shown;
}

ParamText param_accepts(const Param *param)
{
    ParamText accepts = {""};
    switch (param->kind) {
    case PARAM_SWITCH:
        return (ParamText){"true or false"};
    case PARAM_TEXT:
        return (ParamText){"text"};
    case PARAM_PATH:
        return (ParamText){"a path"};
    case PARAM_LIST:
        return (ParamText){"a list"};
    case PARAM_CHOICE:
        for (int i = 0, last = last_choice(param); i <= last; i++) {
            append(&accepts, i == 0 ? "" : i == last ? " or " : ", ", param->choices[i]);
        }
        return accepts;
    default:
        snprintf(accepts.text, sizeof accepts.text, "%s%.10g to ",
                 param->kind == PARAM_POINT ? "x, y and an optional z, each " : "", param->min);
        append(&accepts, param_show(param, param->max).text, param->may_be_auto ? ", or auto" : "");
        return accepts;
    }
}

void params_describe(ParamTable table, FILE *out)
{
    fputs("| Name | Default | Accepts | Meaning |\n|---|---|---|---|\n", out);
    for (size_t i = 0; i < table.count; i++) {
        const Param *param = &table.items[i];
        bool has_default = param->kind <= PARAM_CHOICE;
        fprintf(out, "| `%s` | %s | %s | %s%s |\n", param->name,
                has_default ? param_show(param, param->initial).text : "",
                param_accepts(param).text, param->help ? param->help : "",
                param->fixed ? " (read at the start only)" : "");
    }
}
