/* The passes that turn a document into a Patch, in their order, and what they share. Each returns
 * false once it has filled the builder's error. */
#pragma once

#include "node/patch/model.h"
#include "node/patch/nodes/wavetable.h"

typedef enum {
    PART_CHAIN,
    PART_MIXER,
    PART_SPLITTER,
    PART_MERGER,
    PART_SEND,
    PART_NODE,
    PART_VARIABLE,
    PART_PARAMETER,
} PartKind;

/* An element that only routes sound. */
typedef struct {
    const char *element;
    PartKind kind;
    const char *help;
} Router;

/* NULL past the last. */
const Router *router_at(size_t index);

/* What an element has become. Sound passes in > core > out, of which any two may be one unit. */
typedef struct {
    PartKind kind;
    Unit *in; /* NULL for a source */
    Unit *core, *out;
    const Param *param; /* a parameter element's, which belongs to `core` */
    List variables;     /* the Cells that its children declare */
} Part;

typedef struct Builder {
    Patch *patch;
    Arena *arena;
    Error *error;
    Part *parts; /* one for each element */
    Unit *microphone;
    List agents;   /* of Unit */
    Cell *reading; /* the cell whose formula is being read */
    const Wavetable *wavetables[WAVE_COUNT];

    /* Spent so far, against the limits. */
    size_t terms_left, links;
    double delay_s, sound_s, response_s;
} Builder;

bool declare_elements(Builder *builder);
bool read_values(Builder *builder);
bool order_cells(Builder *builder);
bool route_sound(Builder *builder);
bool schedule_units(Builder *builder);
bool publish_interface(Builder *builder);
void warn_of_leftovers(Builder *builder);

SHOAL_PRINTF(3, 4) void add_warning(Builder *builder, Source source, const char *format, ...);

Cell *add_cell(Builder *builder, CellKind kind, const char *name, const Element *element);

/* For the formulas of a cell, which comes to need whatever they name. */
Scope scope_of(Builder *builder, Cell *cell);

/* The variable of that name that an element's children declare, or NULL. */
Cell *declared_variable(const Builder *builder, const Element *element, const char *name);

static inline Part *part_of(const Builder *builder, const Element *element)
{
    return &builder->parts[element->index];
}

static inline bool part_has_sound(const Part *part)
{
    return part->kind != PART_VARIABLE && part->kind != PART_PARAMETER;
}
