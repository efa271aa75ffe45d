/* How a score writes its times and numbers. */
#pragma once

#include "node/score/sheet.h"

/* Reads seconds, m:ss or h:mm:ss. The seconds may have a fraction. */
bool notation_read_time(const char *text, double *time_s, Error *error);

/* "1,250" and "1.250" each mean one thing in Copenhagen and another in London. Judging by the
 * other cells of the columns marked `numeric`, this turns decimal commas into points, and refuses
 * what may be a thousands mark. */
bool notation_settle_decimals(Sheet *sheet, const bool *numeric, const char *path, Error *error);
