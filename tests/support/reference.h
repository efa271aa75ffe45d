/* A table of numbers from the shared reference folder, with named columns. */
#pragma once

#include "common/base.h"

enum { REFERENCE_MAX_COLUMNS = 32 };

typedef struct {
    char names[REFERENCE_MAX_COLUMNS][32];
    size_t columns, rows;
    double (*cells)[REFERENCE_MAX_COLUMNS];
} Reference;

/* `name` is a CSV file in that folder. Without the folder the test is skipped. */
Reference reference_read(const char *name);
void reference_free(Reference *reference);

/* An unknown column or row fails the test. */
double reference_at(const Reference *reference, const char *column, size_t row);

/* How many dB `rms` is from the table's; 0 where that lies over 60 dB under its column's largest.
 */
double reference_rms_error(const Reference *reference, const char *column, size_t row, double rms);
