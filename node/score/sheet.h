/* The cells of a CSV file, however a spreadsheet saved it. */
#pragma once

#include "common/error.h"

typedef struct {
    int line;     /* where it starts */
    char **cells; /* trimmed; NULL where empty */
    size_t count; /* up to the last that is not empty */
} SheetRow;

typedef struct Sheet {
    SheetRow *rows; /* the header, then the rest; titles, comments and empty rows are left out */
    size_t row_count;
    char separator;
} Sheet;

/* The header is the first row with a cell that `is_heading`; without one, the sheet has no rows.
 * The separator is whichever of comma, semicolon and tab cuts that row into the most cells. */
Sheet *sheet_parse(const char *text, bool (*is_heading)(const char *cell), const char *path,
                   Error *error);
void sheet_free(Sheet *sheet);

/* NULL where it is empty or past the row's end. */
char *sheet_cell(const SheetRow *row, size_t column);
