/* What a worksheet keeps for each cell, and the kinds of cell that have a file of their own. */
#pragma once

#include "node/patch/play/worksheet.h"

typedef struct {
    double fed, held;
    double was; /* its value before this update */
    bool is_held;
    bool unset;   /* it is an input that nothing has set, or follows only such */
    bool touched; /* since the last update */
    bool changed; /* in this one */
    bool faulty;
    Note note;    /* the latest, of a cell that counts notes */
    void *memory; /* of its kind */
} CellState;

struct Worksheet {
    const Patch *patch;
    double *values;
    CellState *states;
    Random random;
    Moment moment;
    uint64_t faults;
};

SHOAL_REALTIME static inline Inputs sheet_inputs(Worksheet *sheet)
{
    return (Inputs){.variables = sheet->values, .random = &sheet->random};
}

/* Whether a gate has started, or stopped, in this update. */
SHOAL_REALTIME static inline bool has_started(const Worksheet *sheet, const Cell *gate)
{
    return sheet->states[gate->index].changed && sheet->values[gate->index] > 0;
}

SHOAL_REALTIME static inline bool has_stopped(const Worksheet *sheet, const Cell *gate)
{
    return sheet->states[gate->index].changed && sheet->values[gate->index] < 0;
}

/* One kind of cell with a memory. */
typedef struct {
    size_t memory_size; /* it starts zeroed */
    double (*next_value)(Worksheet *sheet, const Cell *cell, void *memory);
} CellRule;

extern const CellRule DERIVATIVE_RULE, STATISTIC_RULE, ENVELOPE_RULE, GATE_RULE, SYNTH_RULE;
