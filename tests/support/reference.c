#include "tests/support/reference.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "tests/support/check.h"

Reference reference_read(const char *name)
{
    char line[1024];
    snprintf(line, sizeof line, "reference/%s", name);
    FILE *file = fopen(shared_path(line), "r");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));

    Reference reference = {0};
    for (char *word = strtok(line, ",\r\n"); word; word = strtok(NULL, ",\r\n")) {
        assert_true(reference.columns < REFERENCE_MAX_COLUMNS);
        snprintf(reference.names[reference.columns++], sizeof reference.names[0], "%s", word);
    }
    size_t capacity = 0;
    while (fgets(line, sizeof line, file)) {
        if (reference.rows == capacity) {
            capacity = 2 * capacity + 256;
            reference.cells = reallocate(reference.cells, capacity, sizeof *reference.cells);
        }
        char *rest = line;
        for (size_t column = 0; column < reference.columns; column++, rest++) {
            reference.cells[reference.rows][column] = strtod(rest, &rest);
        }
        reference.rows++;
    }
    fclose(file);
    assert_true(reference.rows > 0);
    return reference;
}

void reference_free(Reference *reference)
{
    free(reference->cells);
}

static size_t find_column(const Reference *reference, const char *name)
{
    for (size_t column = 0; column < reference->columns; column++) {
        if (strcmp(reference->names[column], name) == 0) {
            return column;
        }
    }
    fail_msg("no column '%s'", name);
    return 0;
}

double reference_at(const Reference *reference, const char *column, size_t row)
{
    assert_true(row < reference->rows);
    return reference->cells[row][find_column(reference, column)];
}

double reference_rms_error(const Reference *reference, const char *column, size_t row, double rms)
{
    size_t index = find_column(reference, column);
    double expected = reference_at(reference, column, row);
    for (size_t i = 0; i < reference->rows; i++) {
        if (reference->cells[i][index] > 1000 * expected) {
            return 0;
        }
    }
    return fabs(20 * log10(rms / expected));
}
