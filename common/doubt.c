#include "common/doubt.h"

#include <string.h>

#include "common/text.h"
#include "common/units.h"

static bool has_unit(const Param *param, const char *unit)
{
    return param->unit && strcmp(param->unit, unit) == 0;
}

static bool in_range(const Param *param, double value)
{
    return value >= param->min && value <= param->max;
}

static bool read_bare(const char *text, double *value)
{
    return text_to_number(text, NULL, value, &(Error){""});
}

/* The digits after a decimal point; "" without one. */
static const char *decimals_of(const char *text)
{
    const char *point = strchr(text, '.');
    return point ? point + 1 : "";
}

/* "2.000" is two thousand in much of the world. */
static bool seems_thousands(const Param *param, const char *text, double value)
{
    const char *decimals = decimals_of(text);
    return value >= 1 && value < 1000 && strlen(decimals) == 3 && in_range(param, 1000 * value) &&
           (decimals[2] == '0' || has_unit(param, "Hz"));
}

/* "1.30", for something that may last an hour. */
static bool seems_minutes_and_seconds(const Param *param, const char *text, double value)
{
    const char *decimals = decimals_of(text);
    return has_unit(param, "s") && param->max >= 3600 && value >= 1 && strlen(decimals) == 2 &&
           decimals[0] < '6' && decimals[1] == '0';
}

/* The other reading of a bare number, as it should be written; empty if there is none. Each rule
 * asks for a value far from the default, and near it in the other unit. */
static ParamText other_reading(const Param *param, const char *text, double value)
{
    ParamText other = {""};
    double usual = param->initial;
    if (seems_thousands(param, text, value)) {
        other = param_show(param, 1000 * value);
    } else if (seems_minutes_and_seconds(param, text, value)) {
        snprintf(other.text, sizeof other.text, "%.0f min %s s", floor(value), decimals_of(text));
    } else if (has_unit(param, "dB") && param->min <= -20 && value > 0 && value < 1) {
        snprintf(other.text, sizeof other.text, "%.1f dB, which is a factor of %g",
                 20 * log10(value), value);
    } else if (has_unit(param, "s") && usual > 0 && usual <= 5 && value >= fmax(100, 100 * usual) &&
               in_range(param, value / 1000)) {
        snprintf(other.text, sizeof other.text, "%g ms", value);
    } else if (has_unit(param, "ms") && value > 0 && value < 1 && usual >= 20 * value &&
               in_range(param, 1000 * value)) {
        snprintf(other.text, sizeof other.text, "%g s", value);
    } else if (has_unit(param, "Hz") && value >= 1 && value <= 20 && usual >= 1000 &&
               in_range(param, 1000 * value)) {
        snprintf(other.text, sizeof other.text, "%g kHz", value);
    } else if (has_unit(param, "%") && value > 0 && value < 1 && usual >= 10) {
        other = param_show(param, 100 * value);
    }
    return other;
}

bool param_is_doubtful(const Param *param, const char *text, Error *doubt)
{
    double value;
    ParamText other = {""};
    if (param->kind > PARAM_INTEGER || !param->unit) {
        return false;
    }
    if (read_bare(text, &value)) {
        other = other_reading(param, text, value);
    } else if (text_to_duration(text, &value) && strchr(text, ':') == strrchr(text, ':')) {
        snprintf(other.text, sizeof other.text, "%s:00, which is hours and minutes", text);
    }
    if (*other.text) {
        ParamText read = param_show(param, value);
        error_set(doubt, "%s: %s is read as %s; write %s if you mean that, or else %s", param->name,
                  text, read.text, read.text, other.text);
    }
    return *other.text;
}

void param_suggest_unit(const Param *param, const char *text, Error *error)
{
    static const char *const OTHERS[][2] = {
        {"Hz", "kHz"}, {"s", "ms"}, {"ms", "s"}, {"m", "cm"}, {"m", "mm"}};
    double value;
    if (!read_bare(text, &value) || in_range(param, value)) {
        return;
    }
    if (has_unit(param, "dB") && value > 0 && in_range(param, -value)) {
        error_append(error, " (for %s, write %.3g dB)",
                     value < 1 ? "a factor" : "that far below full scale",
                     value < 1 ? 20 * log10(value) : -value);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(OTHERS); i++) {
        if (has_unit(param, OTHERS[i][0]) &&
            in_range(param, value * unit_scale(OTHERS[i][1], param->unit))) {
            error_append(error, " (a bare number is in %s; for %s, write %g %s)", param->unit,
                         OTHERS[i][1], value, OTHERS[i][1]);
            return;
        }
    }
}
