/* A compiled patch: cells that hold values, as in a spreadsheet, and units that make sound.
 * Nothing here changes once it is loaded. */
#pragma once

#include "node/patch/language/mapping.h"
#include "node/patch/language/midi.h"
#include "node/patch/patch.h"

/* Cells that follow time or sound are brought up to date this often. */
enum { TICKS_PER_SECOND = 500 };

typedef struct Unit Unit;
typedef struct Cell Cell;

typedef enum {
    CELL_CONSTANT,
    CELL_INPUT,
    CELL_VARIABLE,
    CELL_PARAMETER, /* a formula or a mapping that drives a unit or another cell */
    CELL_MIDI,      /* a controller's value, or a count of notes */
    CELL_GATE,      /* 0 at first, n once it has been started n times, and -n while stopped */
    CELL_VOICE,     /* a voice's gate, key or velocity, which its synth gives it */

    /* These follow time. */
    CELL_BUILT_IN,
    CELL_READING,
    CELL_DERIVATIVE, /* this and the next are of the one cell that they need */
    CELL_STATISTIC,
    CELL_ENVELOPE,
    CELL_SYNTH,
} CellKind;

typedef enum {
    STATISTIC_MEAN,
    STATISTIC_MIN,
    STATISTIC_MAX,
    STATISTIC_COUNT, /* of the times that it has left 0 */
    STATISTIC_SIZE,  /* the magnitude, now */
} Statistic;

/* How a parameter goes to a cell's new value. A cell is as quick as the quickest that it needs. */
typedef enum {
    PACE_GLIDE,    /* over the transitionTime */
    PACE_NOTE,     /* in a tick, unless a transitionTime is given */
    PACE_ENVELOPE, /* in a tick */
} Pace;

typedef enum { ON_LOAD, ON_TRUE, ON_FALSE, ON_CHANGE, ON_NOTE } Occasion;

/* One event that starts or stops something. */
typedef struct {
    Occasion occasion;
    const Cell *watched; /* NULL for ON_LOAD */
    bool stops;
} Trigger;

typedef struct {
    List triggers; /* of Trigger; those that stop come first */
    bool legato;   /* only the first key down starts it, and the last key up stops it */
    bool has_stop; /* one that the file names, and not only the end of a trig */
} Triggers;

/* Each stage heads for its value as Web Audio's setTargetAtTime() does, with its time as the time
 * constant, and the next takes over after that time. */
typedef struct {
    List times, values; /* of Expression; the times repeat */
    const Expression *release_time, *release_value;
    double seconds_a_unit;
    double release_share; /* of the release time, that is its time constant */
    bool in_percent;      /* of `max` */
    const Cell *max, *delay;
    const Cell *period; /* NULL unless it loops */
} EnvelopeShape;

typedef struct {
    Cell *gate, *key, *velocity;
} VoiceCells;

typedef struct {
    List voices; /* of VoiceCells */
    const Cell *note, *rate;
    bool at_random;
} SynthPlan;

typedef enum { FADER_MIX, FADER_PAN, FADER_SELECT } FaderKind;

/* The gain of one of several children, between which a control moves. */
typedef struct {
    FaderKind kind;
    size_t place, count;
    const Cell *control, *overlap;
    double peak[2]; /* where it is full, 0..1; NaN to share the range evenly */
} Fader;

struct Cell {
    CellKind kind;
    size_t index; /* in Patch.cells */
    const char *name;
    Source source;
    const Element *element; /* where it is written, which decides the names that it can see */
    List needs;             /* of Cell */
    double start;           /* its value until it has a good one; a constant's for ever */
    Pace pace;

    /* Variables and parameters: formula or number > mapping > decibels > scale. */
    const char *text;
    const Expression *formula;
    double number;
    Mapping mapping;
    bool in_decibels;
    double scale;

    /* Until an input of its formula has been set, a variable takes its `number`, which is mapped,
     * and a parameter keeps its `start`. */
    bool waits;
    bool awaited;  /* an input that is told apart from 0 until it is set */
    bool is_event; /* an input that a trigger names */
    bool is_value; /* an input that a formula names */

    /* An envelope's gate. A variable that has one is worked out only when that starts. */
    const Cell *gate, *reset;

    const Unit *agent; /* of a reading */
    size_t which;      /* the place of a reading, a BuiltIn or a Statistic */
    double window_s;   /* of a statistic; 0 for all time */
    MidiPattern midi;
    Triggers triggers; /* of a gate or a synth */
    const EnvelopeShape *envelope;
    SynthPlan *synth;
    const Fader *fader;
};

/* Such an input is a key: down while it is above 0. Each new value under 0 is a tap on it. */
static inline bool cell_is_momentary(const Cell *cell)
{
    return cell->is_event && !cell->is_value;
}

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
    Cell *cell;              /* NULL for a path or a list */
    const Cell *glide;       /* its transitionTime; NULL if none is given */
    const Attribute *fed_by; /* names the elements whose sound is added to it; or NULL */
} Knob;

struct Unit {
    const struct NodeType *type;
    const AgentType *agent; /* if it is one */
    const Element *element;
    ParamTable params;
    Knob *knobs;           /* one for each of `params` */
    const void *prepared;  /* what its type made of its files and lists */
    List links;            /* of Link */
    const Cell *gate;      /* starts and stops a source; NULL for one that always plays */
    bool rings_on;         /* when its gate stops */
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
    const Param *keyboard; /* PATCH_KEY_PARAM, if it takes notes */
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
