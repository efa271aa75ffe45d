/* The cells that events move: gates, and synths, which hand notes to their voices' gates. */
#include "node/patch/play/cell_state.h"

static bool fires(const Worksheet *sheet, const Trigger *trigger, bool is_first)
{
    if (trigger->occasion == ON_LOAD) {
        return is_first;
    }
    double now = sheet->values[trigger->watched->index];
    double was = is_first ? 0 : sheet->states[trigger->watched->index].was;
    bool has_begun = sheet->moment != MOMENT_START;
    switch (trigger->occasion) {
    case ON_TRUE:
        /* A tap from before the start is one that the host remembers from before a reload. */
        return !cell_is_momentary(trigger->watched) ? now != 0 && was == 0
               : now < 0                            ? now != was && has_begun
                                                    : now > 0 && was <= 0;
    case ON_FALSE:
        return now == 0 && was != 0;
    case ON_CHANGE:
        return now != was && has_begun;
    default:
        return now != was;
    }
}

static double started(double gate)
{
    return fabs(gate) + 1;
}

static double stopped(double gate)
{
    return -fabs(gate);
}

typedef struct {
    bool begun;
    size_t keys_down;
} Gate;

static double next_gate(Worksheet *sheet, const Cell *cell, void *memory)
{
    Gate *gate = memory;
    double value = sheet->values[cell->index];
    for (size_t i = 0; i < cell->triggers.triggers.count; i++) {
        const Trigger *trigger = cell->triggers.triggers.items[i];
        if (!fires(sheet, trigger, !gate->begun)) {
            continue;
        }
        bool is_tied = cell->triggers.legato && trigger->occasion == ON_NOTE;
        if (is_tied && trigger->stops) {
            gate->keys_down -= gate->keys_down > 0;
        }
        if (!is_tied || gate->keys_down == 0) {
            value = trigger->stops ? stopped(value) : started(value);
        }
        gate->keys_down += is_tied && !trigger->stops;
    }
    gate->begun = true;
    return value;
}

const CellRule GATE_RULE = {sizeof(Gate), next_gate};

typedef struct {
    bool begun;
    size_t next;  /* the voice whose turn it is */
    double phase; /* of its own pulse, 0..1 */
} Synth;

static double fed(const Worksheet *sheet, const Cell *cell)
{
    return sheet->states[cell->index].fed;
}

/* The voices take turns, but one whose key is down is passed over while another is free. */
static void start_note(Worksheet *sheet, const SynthPlan *plan, Synth *synth, Note note)
{
    size_t count = max_size(plan->voices.count, 1);
    size_t turn = plan->at_random ? (size_t)(random_bits(&sheet->random) % count) : synth->next;
    const VoiceCells *voice = plan->voices.items[turn];
    for (size_t tried = 0; !plan->at_random && tried < count && fed(sheet, voice->gate) > 0;
         tried++) {
        turn = (turn + 1) % count;
        voice = plan->voices.items[turn];
    }
    synth->next = (turn + 1) % count;
    worksheet_feed(sheet, voice->gate, started(fed(sheet, voice->gate)));
    worksheet_feed(sheet, voice->key, note.key);
    worksheet_feed(sheet, voice->velocity, note.velocity);
}

/* A key of NaN stops them all. */
static void stop_notes(Worksheet *sheet, const SynthPlan *plan, double key)
{
    for (size_t i = 0; i < plan->voices.count; i++) {
        const VoiceCells *voice = plan->voices.items[i];
        if (isnan(key) || fed(sheet, voice->key) == key) {
            worksheet_feed(sheet, voice->gate, stopped(fed(sheet, voice->gate)));
        }
    }
}

/* Its value is the count of its notes. */
static double next_notes(Worksheet *sheet, const Cell *cell, void *memory)
{
    Synth *synth = memory;
    const SynthPlan *plan = cell->synth;
    Note own = {sheet->values[plan->note->index], 1};
    double count = sheet->values[cell->index];
    for (size_t i = 0; i < cell->triggers.triggers.count; i++) {
        const Trigger *trigger = cell->triggers.triggers.items[i];
        if (!fires(sheet, trigger, !synth->begun)) {
            continue;
        }
        bool is_key = trigger->occasion == ON_NOTE;
        Note note = is_key ? sheet->states[trigger->watched->index].note : own;
        if (trigger->stops) {
            stop_notes(sheet, plan, is_key ? note.key : NAN);
        } else {
            start_note(sheet, plan, synth, note);
            count++;
        }
    }
    if (sheet->moment == MOMENT_TICK) {
        synth->phase += clamp(sheet->values[plan->rate->index], 0, 100) / TICKS_PER_SECOND;
    }
    if (synth->phase >= 1) {
        synth->phase -= 1;
        start_note(sheet, plan, synth, own);
        count++;
    }
    synth->begun = true;
    return count;
}

const CellRule SYNTH_RULE = {sizeof(Synth), next_notes};
