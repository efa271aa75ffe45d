/* Bare numbers that seem to have been meant in another unit. Writing the unit settles any doubt. */
#pragma once

#include "common/param.h"

/* For a value that param_parse() accepts. If true, `doubt` says how it is read and how to write the
 * other meaning. */
bool param_is_doubtful(const Param *param, const char *text, Error *doubt);

/* For a value that is refused as out of range: adds a spelling of it that is in range, if there is
 * one. */
void param_suggest_unit(const Param *param, const char *text, Error *error);
