/* Numbers and their units, beyond text_to_number() in text.h. */
#pragma once

#include "common/error.h"

/* How many of `unit` one `written` is: 0.3048 for "feet" and "m". 0 if it measures something else.
 */
double unit_scale(const char *written, const char *unit);

bool unit_is_known(const char *written);

/* Reads a number whose unit is not known beforehand, into the base of its kind: "2 kHz" gives 2000
 * and "Hz", "250 ms" gives 0.25 and "s". A bare number gives NULL. */
bool text_to_any_number(const char *text, double *number, const char **unit, Error *error);

/* Whether it is one number, with no unit. */
bool text_is_bare_number(const char *text);

/* Reads m:ss or h:mm:ss. The seconds may have a fraction. */
bool text_to_duration(const char *text, double *seconds);

/* Whether commas in a list of numbers seem to mark decimals ("0,1, 0,5") or thousands
 * ("400, 6,000"). If so, `doubt` says how the list is read and how to write the other meaning. */
bool list_is_doubtful(const char *list, Error *doubt);
