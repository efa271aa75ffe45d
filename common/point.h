/* Places and sizes as people type them. Programs use settings.h instead. */
#pragma once

#include "common/param.h"

/* "1.5, 2", "1,5; 2", "1,5 2" and "150 cm x 2 m" are the same point. "1,5,2" has three
 * coordinates. Warns at `source` of what may have been meant otherwise. */
bool point_parse(const Param *param, const char *text, Source source, Point *point, Error *error);
