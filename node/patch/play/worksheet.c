#include "node/patch/play/worksheet.h"

/* A derivative is the slope over the last 50 ms, since sensors and scores move in steps. */
enum { SLOPE_TICKS = TICKS_PER_SECOND / 20 };

typedef struct {
    double values[SLOPE_TICKS + 1]; /* a ring */
    uint64_t count;
} History;

typedef struct {
    double fed, held;
    bool is_held;
    bool touched; /* since the last update */
    bool changed; /* in this one */
    bool faulty;
    History *history;
} CellState;

struct Worksheet {
    const Patch *patch;
    double *values;
    CellState *states;
    Random random;
    uint64_t faults;
};

Worksheet *worksheet_new(const Patch *patch, uint64_t seed, Arena *arena)
{
    Worksheet *sheet = arena_allocate(arena, 1, sizeof *sheet);
    *sheet = (Worksheet){.patch = patch, .random = {seed}};
    sheet->values = arena_allocate(arena, patch->cells.count, sizeof(double));
    sheet->states = arena_allocate(arena, patch->cells.count, sizeof(CellState));
    for (size_t i = 0; i < patch->cells.count; i++) {
        const Cell *cell = patch->cells.items[i];
        sheet->values[i] = cell->start;
        sheet->states[i] = (CellState){.fed = cell->start, .touched = true};
        if (cell->kind == CELL_DERIVATIVE) {
            sheet->states[i].history = arena_allocate(arena, 1, sizeof(History));
        }
    }
    return sheet;
}

void worksheet_hold(Worksheet *sheet, const Cell *cell, double value)
{
    CellState *state = &sheet->states[cell->index];
    state->held = value;
    state->is_held = state->touched = true;
}

void worksheet_release(Worksheet *sheet, const Cell *cell)
{
    sheet->states[cell->index].is_held = false;
    sheet->states[cell->index].touched = true;
}

void worksheet_feed(Worksheet *sheet, const Cell *cell, double value)
{
    if (isfinite(value)) {
        sheet->states[cell->index].fed = value;
        sheet->states[cell->index].touched = true;
    }
}

static double slope(Worksheet *sheet, const Cell *cell, Moment moment)
{
    History *history = sheet->states[cell->index].history;
    size_t of = ((const Cell *)cell->needs.items[0])->index;
    const History *inner = sheet->states[of].history;
    /* A second derivative waits until the first is one over a whole window. */
    if (moment == MOMENT_START || (inner && inner->count <= SLOPE_TICKS + 1)) {
        history->count = 0;
    }
    uint64_t now = history->count++;
    uint64_t ticks = now < SLOPE_TICKS ? now : SLOPE_TICKS;
    history->values[now % COUNT_OF(history->values)] = sheet->values[of];
    double rise = sheet->values[of] - history->values[(now - ticks) % COUNT_OF(history->values)];
    return ticks > 0 ? rise * TICKS_PER_SECOND / (double)ticks : 0;
}

static double calculate(Worksheet *sheet, const Cell *cell, const CellState *state)
{
    if (state->is_held && (cell->formula || cell->kind == CELL_PARAMETER)) {
        return state->held;
    }
    Inputs inputs = {.variables = sheet->values, .random = &sheet->random};
    double value = cell->formula    ? expression_value(cell->formula, inputs)
                   : state->is_held ? state->held
                                    : cell->number;
    return cell_finish(cell, mapping_apply(&cell->mapping, value, inputs));
}

static bool is_stale(const Worksheet *sheet, const Cell *cell, Moment moment)
{
    if (cell->kind == CELL_DERIVATIVE) {
        return moment != MOMENT_BETWEEN;
    }
    bool stale = sheet->states[cell->index].touched;
    for (size_t i = 0; !stale && i < cell->needs.count; i++) {
        stale = sheet->states[((const Cell *)cell->needs.items[i])->index].changed;
    }
    return stale;
}

static double new_value(Worksheet *sheet, const Cell *cell, Moment moment)
{
    CellState *state = &sheet->states[cell->index];
    if (cell->kind != CELL_VARIABLE && cell->kind != CELL_PARAMETER &&
        cell->kind != CELL_DERIVATIVE) {
        return state->is_held ? state->held : state->fed;
    }
    double value = state->history ? slope(sheet, cell, moment) : calculate(sheet, cell, state);
    sheet->faults += !isfinite(value) && !state->faulty;
    state->faulty = !isfinite(value);
    return state->faulty ? sheet->values[cell->index] : value;
}

void worksheet_update(Worksheet *sheet, Moment moment)
{
    const List *order = &sheet->patch->order;
    for (size_t i = 0; i < order->count; i++) {
        const Cell *cell = order->items[i];
        CellState *state = &sheet->states[cell->index];
        state->changed = false;
        if (is_stale(sheet, cell, moment)) {
            double value = new_value(sheet, cell, moment);
            state->changed = value != sheet->values[cell->index];
            state->touched = false;
            sheet->values[cell->index] = value;
        }
    }
}

const double *worksheet_values(const Worksheet *sheet)
{
    return sheet->values;
}

uint64_t worksheet_faults(const Worksheet *sheet)
{
    return sheet->faults;
}
