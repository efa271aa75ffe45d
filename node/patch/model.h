/* A compiled patch: cells that hold values, as in a spreadsheet, and units that make sound.
 * Nothing here changes once it is loaded. */
#pragma once

#include "node/patch/language/mapping.h"
#include "node/patch/patch.h"

/* Cells that follow time or sound are brought up to date this often. */
enum { TICKS_PER_SECOND = 500 };

typedef struct Unit Unit;

typedef enum {
    CELL_CONSTANT,
    CELL_INPUT,
    CELL_VARIABLE,
    CELL_PARAMETER, /* a formula or a mapping that drives a unit */
    CELL_BUILT_IN,
    CELL_READING,
    CELL_DERIVATIVE, /* of the one cell that it needs */
} CellKind;

typedef struct {
    CellKind kind;
    size_t index; /* in Patch.cells */
    const char *name;
    Source source;
    const Element *element; /* where it is written, which decides the names that it can see */
    List needs;             /* of Cell */
    double start;           /* its value until it has a good one; a constant's for ever */

    /* Variables and parameters: formula or number > mapping > decibels > scale. */
    const char *text;
    const Expression *formula;
    double number;
    Mapping mapping;
    bool in_decibels;
    double scale;

    const Unit *agent; /* of a reading */
    size_t which;      /* the place of a reading, or a BuiltIn */
} Cell;

/* The last steps of a cell. The decibel is the WebAudioXML library's: 3 of them double a gain. */
SHOAL_REALTIME static inline double cell_finish(const Cell *cell, double mapped)
{
    return (cell->in_decibels ? exp2(mapped / 3) : mapped) * cell->scale;
}

/* Sound that goes into a unit. */
typedef struct {
    Unit *from;
    const Param *into; /* the parameter that it is added to; NULL for the unit's input */
    bool picks;        /* it takes only `channel` */
    size_t channel;
    unsigned places; /* a bit for each channel that it goes to, as mono; 0 to mix as usual */
} Link;

/* One parameter of a unit. */
typedef struct {
    Cell *cell; /* NULL for a path or a list */
    double glide_s;
} Knob;

struct Unit {
    const struct NodeType *type;
    const AgentType *agent; /* if it is one */
    const Element *element;
    ParamTable params;
    Knob *knobs;           /* one for each of `params` */
    const void *prepared;  /* what its type made of its files and lists */
    List links;            /* of Link */
    size_t least_channels; /* at its input */
    bool in_loop;          /* a delay that feeds itself: it plays first and listens last */
    size_t index;          /* in Patch.units */
};

/* What one of the patch's own parameters sets. */
typedef struct {
    Param param;
    List cells;
    bool auto_releases; /* PARAM_AUTO gives the cells back to the file */
} Handle;

/* Where one of the patch's own readings comes from: a variable, an agent, or the count of
 * divisions by zero. */
typedef struct {
    Reading reading;
    const Cell *variable;
    const Unit *agent;
    size_t place;
} Gauge;

struct Patch {
    AgentType type; /* first, so that a pointer to it is a pointer to the patch */
    Arena arena;
    Document document;
    List cells; /* of Cell */
    List order; /* the same, each after those that it needs */
    List units; /* of Unit, each after those that feed it; the microphone is the first */
    Unit *speakers;
    List handles;  /* of Handle, in the order of type.params */
    List gauges;   /* of Gauge, in the order of type.readings */
    List inputs;   /* of Cell */
    List warnings; /* of text */
    bool uses_microphone;
};

typedef struct {
    size_t inputs, outputs;
} Width;

/* The channels of each unit, on a node with so many microphones and speakers. */
void patch_widths(const Patch *patch, Width node, Width *widths);

/* The fixed value of a parameter, by its place in the unit's table. */
static inline double unit_constant(const Unit *unit, size_t param)
{
    return unit->knobs[param].cell->start;
}
