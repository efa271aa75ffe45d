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

    /* These have no sound. */
    PART_VARIABLE,
    PART_ENVELOPE,
    PART_STAGE, /* <ADSR> in an envelope, and what that holds */
    PART_PARAMETER,
} PartKind;

/* An element that only routes sound. */
typedef struct {
    const char *element;
    PartKind kind;
    const char *help;
    const ParamTable *settings; /* or NULL */
} Router;

/* NULL past the last. */
const Router *router_at(size_t index);

/* The attributes of the elements that are not units. */
extern const ParamTable MIXER_SETTINGS, MERGER_SETTINGS, SELECT_SETTINGS, SYNTH_SETTINGS,
    ENVELOPE_SETTINGS;

/* What an element has become. Sound passes in > core > out, of which any two may be one unit. */
typedef struct {
    PartKind kind;
    Unit *in; /* NULL for a source */
    Unit *core, *out;
    const Param *param; /* a parameter element's, which belongs to `core` */
    Unit *source;       /* what an ObjectBasedAudio plays */
    Unit *send, *room;  /* the way to its `convolution` */
    List variables;     /* the Cells that its children declare */
    Cell *cell;         /* of a variable, a Synth, an envelope, or the envelope in a parameter */
    const Cell *gate;   /* starts and stops the sources and envelopes in it */
    const Cell *glide;  /* the transitionTime that holds for it */
    Cell *fader;        /* its gain in its parent's mix */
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
    List recordings, rooms, waves; /* those that have been read, for others to share */

    /* Spent so far, against the limits. */
    size_t terms_left, links, list_bytes;
    double delay_s, sound_s, response_s;
} Builder;

bool load_lists(Builder *builder);
bool copy_voices(Builder *builder);
bool declare_elements(Builder *builder);
bool read_faders(Builder *builder);
bool read_events(Builder *builder);
bool read_values(Builder *builder);
bool order_cells(Builder *builder);
bool route_sound(Builder *builder);
bool schedule_units(Builder *builder);
bool publish_interface(Builder *builder);
void warn_of_notation(Builder *builder);
void warn_of_leftovers(Builder *builder);

SHOAL_PRINTF(3, 4) void add_warning(Builder *builder, Source source, const char *format, ...);

Cell *add_cell(Builder *builder, CellKind kind, const char *name, const Element *element);

void add_need(Builder *builder, Cell *cell, const Cell *needed);
Unit *add_unit(Builder *builder, const struct NodeType *type, const Element *element);

/* What a name, without its '$', means to a cell. NULL with an error that does not say where. */
Cell *resolve_name(Builder *builder, Cell *asker, const char *name);

/* A cell for an attribute that is read as a Web Audio node's parameter is. NULL with an error. */
Cell *read_setting(Builder *builder, const Element *element, const Param *param);

/* Reads an element that takes the attributes of a var. It has `number` until it is given another.
 */
bool read_mapped_element(Builder *builder, Cell *cell);

bool read_envelope(Builder *builder, Cell *cell);

/* The gate of an element, or of the nearest one around it that has a gate; or NULL. */
const Cell *gate_around(const Builder *builder, const Element *element);

/* The length of the timeUnit that holds for an element. */
double seconds_a_unit(const Element *element);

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
    return part->kind < PART_VARIABLE;
}
