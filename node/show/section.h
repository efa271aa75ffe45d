/* Reading one section of a config, and telling whether a reload has changed it. */
#pragma once

#include "common/settings.h"

/* Stores the table's defaults, then what the section says. */
bool section_read(Settings *settings, const char *section, ParamTable table, void *values,
                  Error *error);

/* Whether two structs agree in every field that the table names. */
bool sections_equal(ParamTable table, const void *a, const void *b);

/* NaN, which is "auto", equals itself. */
bool numbers_equal(double a, double b);

/* Either may be NULL. */
bool texts_equal(const char *a, const char *b);

bool lists_equal(TextList a, TextList b);

/* For a list that may be one word instead, such as "auto" or "closed". */
bool list_is_word(TextList list, const char *word);
