/* Tables of named, ranged values. A table describes the fields of one struct, and from it come
 * that struct's config keys, --set names, XML attributes, range checks and reference docs:
 *
 *     typedef struct { double cutoff; } ToneParams;
 *
 *     static const Param PARAMS[] = {
 *         {PARAM_FIELD(ToneParams, cutoff), PARAM_NUMBER, "Hz", 1000, 20, 20000,
 *          .help = "Where the low-pass starts"},
 *     };
 */
#pragma once

#include <math.h>
#include <stdio.h>

#include "common/error.h"

typedef enum {
    PARAM_NUMBER,  /* double */
    PARAM_INTEGER, /* int */
    PARAM_SWITCH,  /* bool: true, on, yes or 1, and their opposites */
    PARAM_CHOICE,  /* int: an index into `choices` */
    /* The kinds below come from Settings alone, which keeps their strings. They start empty. */
    PARAM_TEXT,  /* const char *, NULL when not given */
    PARAM_PATH,  /* const char *, taken from the folder of the file that gave it */
    PARAM_LIST,  /* TextList: the key may repeat, and commas separate items */
    PARAM_POINT, /* Point: two or three numbers, each within min..max */
} ParamKind;

/* The value of a PARAM_NUMBER that `may_be_auto` and is set to "auto". Test with isnan(). */
#define PARAM_AUTO ((double)NAN)

/* What the field of a PARAM_INTEGER holds in that case; its `min` is 0 or more. */
enum { PARAM_AUTO_INTEGER = -1 };

typedef struct {
    const char *name;
    size_t offset;
    ParamKind kind;
    const char *unit; /* NULL for none */
    double initial, min, max;
    bool may_be_auto;
    bool fixed;                 /* an agent reads it once, when it is made */
    const char *const *choices; /* ends with NULL */
    const char *help;
    bool momentary; /* a key that fires an event, and is 0 while it is up */
} Param;

#define PARAM_FIELD(type, field) #field, offsetof(type, field)

typedef struct {
    const Param *items;
    size_t count;
    size_t struct_size;
} ParamTable;

#define PARAM_TABLE(type, array)             \
    {                                        \
        array, COUNT_OF(array), sizeof(type) \
    }

typedef struct {
    const char *text;
    Source source;
} TextItem;

typedef struct {
    const TextItem *items;
    size_t count;
} TextList;

typedef struct {
    double x, y, z; /* z is NaN when two numbers were given; all are NaN when none were */
} Point;

/* Sets every field that the table names to its initial value. */
void params_init(ParamTable table, void *values);

/* NULL when there is no such name. */
const Param *params_find(ParamTable table, const char *name);

/* The closest name, for "did you mean". NULL when the table is empty. */
const Param *params_nearest(ParamTable table, const char *name);

/* Reads a number, integer, switch or choice. An error names what is accepted. */
bool param_parse(const Param *param, const char *text, double *value, Error *error);

/* These two take a number, integer, switch or choice as a double. Storing clamps and rounds. */
SHOAL_REALTIME void param_store(const Param *param, void *values, double value);
SHOAL_REALTIME double param_load(const Param *param, const void *values);

typedef struct {
    char text[160];
} ParamText;

/* A value as the user would write it: "-6 dB", "auto", "true". */
ParamText param_show(const Param *param, double value);

/* What is accepted: "-60 to 0 dB", "peak or follower". */
ParamText param_accepts(const Param *param);

/* Prints a Markdown table, which serves both a terminal and the docs. */
void params_describe(ParamTable table, FILE *out);
