#include "node/patch/play/cell_state.h"

/* What a mapping with mapin="auto" has been given. */
typedef struct {
    double low, high;
    bool begun;
} Range;

/* NULL for a kind that has none. */
static const CellRule *rule_of(const Cell *cell)
{
    static const CellRule *const RULES[] = {
        [CELL_GATE] = &GATE_RULE,           [CELL_DERIVATIVE] = &DERIVATIVE_RULE,
        [CELL_STATISTIC] = &STATISTIC_RULE, [CELL_ENVELOPE] = &ENVELOPE_RULE,
        [CELL_SYNTH] = &SYNTH_RULE,
    };
    return RULES[cell->kind];
}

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
        if (rule_of(cell) || cell->mapping.adapts) {
            size_t size = rule_of(cell) ? rule_of(cell)->memory_size : sizeof(Range);
            sheet->states[i].memory = arena_allocate(arena, 1, size);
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
    if (cell->kind == CELL_MIDI) {
        worksheet_hold(sheet, cell, value); /* the latest wins, from MIDI or elsewhere */
    } else if (isfinite(value)) {
        sheet->states[cell->index].fed = value;
        sheet->states[cell->index].touched = true;
    }
}

void worksheet_note(Worksheet *sheet, const Cell *cell, Note note)
{
    sheet->states[cell->index].note = note;
    worksheet_hold(sheet, cell, sheet->values[cell->index] + 1);
}

/* The library's laws: neighbours cross at three quarters of full level. */
static double fader_gain(const Fader *fader, const double *values)
{
    double control = values[fader->control->index];
    double place = (double)fader->place;
    double count = (double)fader->count;
    if (fader->kind == FADER_SELECT) {
        return floor(control + 0.5) == place;
    }
    double distance = fabs((clamp(control, -1, 1) + 1) / 2 * (count - 1) - place);
    if (fader->kind == FADER_MIX) {
        double at = clamp(control, 0, 1) * count;
        double overlap = clamp(values[fader->overlap->index], 1e-6, 1);
        bool is_even = isnan(fader->peak[0]);
        double low = is_even ? place + overlap / 2 : fader->peak[0] * count;
        double high = is_even ? place + 1 - overlap / 2 : fader->peak[1] * count;
        bool is_open = is_even || low == high; /* the first and last stay full to their ends */
        low = is_open && place == 0 ? 0 : low;
        high = is_open && place + 1 == count ? count : high;
        distance = fmax(low - at, at - high) / overlap;
    }
    distance = clamp(distance, 0, 1);
    return 1 - distance * distance;
}

static double adapt(Range *range, double value)
{
    if (isfinite(value)) {
        *range = (Range){range->begun ? fmin(range->low, value) : value,
                         range->begun ? fmax(range->high, value) : value, true};
    }
    return range->high > range->low ? (value - range->low) / (range->high - range->low) : 0 * value;
}

static bool follows_only_unset(const Worksheet *sheet, const Cell *cell)
{
    for (size_t i = 0; i < cell->needs.count; i++) {
        if (!sheet->states[((const Cell *)cell->needs.items[i])->index].unset) {
            return false;
        }
    }
    return cell->needs.count > 0;
}

static double calculate(Worksheet *sheet, const Cell *cell, CellState *state)
{
    bool unset = !state->is_held && (cell->formula ? follows_only_unset(sheet, cell) : !cell->text);
    bool waiting = unset && cell->waits;
    state->unset = unset && !waiting && !cell->fader;
    if (state->is_held && (cell->formula || cell->kind == CELL_PARAMETER)) {
        return state->held;
    }
    if (cell->fader) {
        return fader_gain(cell->fader, sheet->values);
    }
    if (waiting && cell->kind == CELL_PARAMETER) {
        return cell->start;
    }
    if (cell->gate && !has_started(sheet, cell->gate)) {
        bool is_fresh = sheet->values[cell->gate->index] == 0;
        if (!is_fresh && !(cell->reset && has_started(sheet, cell->reset))) {
            return sheet->values[cell->index];
        }
        waiting = true;
    } else if (cell->gate && sheet->states[cell->gate->index].was == 0) {
        /* Its first value may be worked out from its default, which it may not have had yet. */
        sheet->values[cell->index] =
            mapping_apply(&cell->mapping, cell->number, sheet_inputs(sheet));
    }
    double value = cell->formula && !waiting ? expression_value(cell->formula, sheet_inputs(sheet))
                   : state->is_held          ? state->held
                                             : cell->number;
    if (cell->mapping.adapts && !unset) {
        value = adapt(state->memory, value);
    }
    return cell_finish(cell, mapping_apply(&cell->mapping, value, sheet_inputs(sheet)));
}

static bool is_stale(const Worksheet *sheet, const Cell *cell)
{
    if (cell->kind == CELL_DERIVATIVE) {
        return sheet->moment != MOMENT_BETWEEN;
    }
    bool stale = sheet->states[cell->index].touched ||
                 (cell->kind > CELL_DERIVATIVE && sheet->moment == MOMENT_TICK);
    for (size_t i = 0; !stale && i < cell->needs.count; i++) {
        stale = sheet->states[((const Cell *)cell->needs.items[i])->index].changed;
    }
    return stale;
}

static double new_value(Worksheet *sheet, const Cell *cell)
{
    CellState *state = &sheet->states[cell->index];
    const CellRule *rule = rule_of(cell);
    if (!rule && cell->kind != CELL_VARIABLE && cell->kind != CELL_PARAMETER) {
        state->unset = !state->is_held && (cell->kind == CELL_INPUT || cell->kind == CELL_MIDI);
        return state->is_held ? state->held : state->fed;
    }
    double value =
        rule ? rule->next_value(sheet, cell, state->memory) : calculate(sheet, cell, state);
    sheet->faults += !isfinite(value) && !state->faulty;
    state->faulty = !isfinite(value);
    return state->faulty ? sheet->values[cell->index] : value;
}

void worksheet_update(Worksheet *sheet, Moment moment)
{
    const List *order = &sheet->patch->order;
    sheet->moment = moment;
    for (size_t i = 0; i < order->count; i++) {
        const Cell *cell = order->items[i];
        CellState *state = &sheet->states[cell->index];
        state->changed = false;
        state->was = sheet->values[cell->index];
        if (is_stale(sheet, cell)) {
            bool was_unset = state->unset;
            sheet->values[cell->index] = new_value(sheet, cell);
            state->changed = sheet->values[cell->index] != state->was || state->unset != was_unset;
            state->touched = false;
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
