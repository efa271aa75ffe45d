/* An envelope as it runs. Its value is the one that it will have a tick from now, which is when the
 * parameters that follow it arrive there. */
#include "node/patch/play/cell_state.h"

#define TICK_S (1.0 / TICKS_PER_SECOND)
#define LONGEST_STAGE_S 1e6

typedef struct {
    bool begun;
    double value, target, time_constant_s;
    size_t next_stage;
    double stage_in_s, start_in_s, stop_in_s; /* infinite when none is due */
} Run;

static double time_s(Worksheet *sheet, const EnvelopeShape *shape, const Expression *time)
{
    double given = expression_value(time, sheet_inputs(sheet));
    return clamp(given * shape->seconds_a_unit, 0, LONGEST_STAGE_S);
}

static double stage_s(Worksheet *sheet, const EnvelopeShape *shape, size_t stage)
{
    return time_s(sheet, shape, shape->times.items[stage % shape->times.count]);
}

static void head_for(Worksheet *sheet, const EnvelopeShape *shape, Run *run,
                     const Expression *value, double time_constant_s)
{
    double target = expression_value(value, sheet_inputs(sheet)) *
                    (shape->in_percent ? sheet->values[shape->max->index] / 100 : 1);
    run->target = isfinite(target) ? clamp(target, -1e12, 1e12) : run->value;
    run->time_constant_s = time_constant_s;
    run->value = time_constant_s > 0 ? run->value : run->target;
}

static void enter_stage(Worksheet *sheet, const EnvelopeShape *shape, Run *run)
{
    size_t stage = run->next_stage++;
    head_for(sheet, shape, run, shape->values.items[stage], stage_s(sheet, shape, stage));
    run->stage_in_s = run->next_stage < shape->values.count ? run->time_constant_s : INFINITY;
}

static double period_s(Worksheet *sheet, const EnvelopeShape *shape)
{
    double period = sheet->values[shape->period->index];
    for (size_t i = 0; sheet->values[shape->period->index] <= 0 && i < shape->values.count; i++) {
        period += stage_s(sheet, shape, i);
    }
    return fmax(period, TICK_S);
}

static void do_what_is_due(Worksheet *sheet, const Cell *cell, Run *run)
{
    const EnvelopeShape *shape = cell->envelope;
    if (run->start_in_s <= 0) {
        run->start_in_s = shape->period ? period_s(sheet, shape) : INFINITY;
        run->next_stage = 0;
        run->stage_in_s = 0;
    }
    while (run->stage_in_s <= 0) {
        enter_stage(sheet, shape, run);
    }
    if (run->stop_in_s <= 0) {
        head_for(sheet, shape, run, shape->release_value,
                 shape->release_share * time_s(sheet, shape, shape->release_time));
        run->stop_in_s = run->stage_in_s = INFINITY;
        if (sheet->values[cell->gate->index] < 0) {
            run->start_in_s = INFINITY; /* the end of a loop */
        }
    }
}

static void advance(Worksheet *sheet, const Cell *cell, Run *run)
{
    for (double left_s = TICK_S; left_s > 0;) {
        do_what_is_due(sheet, cell, run);
        double step_s = fmin(fmin(left_s, run->stage_in_s), fmin(run->start_in_s, run->stop_in_s));
        if (run->value != run->target) {
            double rest = (run->value - run->target) * exp(-step_s / run->time_constant_s);
            run->value = run->target + (fabs(rest) > 1e-9 ? rest : 0);
        }
        left_s -= step_s;
        run->stage_in_s -= step_s;
        run->start_in_s -= step_s;
        run->stop_in_s -= step_s;
    }
}

static double next_value(Worksheet *sheet, const Cell *cell, void *memory)
{
    const EnvelopeShape *shape = cell->envelope;
    Run *run = memory;
    if (!run->begun) {
        *run = (Run){true, cell->start, cell->start, .stage_in_s = INFINITY, INFINITY, INFINITY};
    }
    bool starts = has_started(sheet, cell->gate);
    bool stops = has_stopped(sheet, cell->gate);
    double delay_s = fmax(sheet->values[shape->delay->index], 0);
    run->start_in_s = starts ? delay_s : run->start_in_s;
    run->stop_in_s = stops ? delay_s : run->stop_in_s;
    if (starts || stops || sheet->moment == MOMENT_TICK) {
        advance(sheet, cell, run);
    }
    return run->value;
}

const CellRule ENVELOPE_RULE = {sizeof(Run), next_value};
