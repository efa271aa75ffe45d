/* The cells that look back on another: derivatives, and running means, extremes and counts. */
#include "node/patch/play/cell_state.h"

/* A derivative is the slope over the last 50 ms, since sensors and scores move in steps. */
enum { SLOPE_TICKS = TICKS_PER_SECOND / 20 };

/* A window is kept in so many stretches, and reaches back up to one more. */
enum { STRETCHES = 32 };

typedef struct {
    double values[SLOPE_TICKS + 1]; /* a ring */
    uint64_t count;
} Slope;

static const Cell *subject(const Cell *cell)
{
    return cell->needs.items[0];
}

static double derivative(Worksheet *sheet, const Cell *cell, void *memory)
{
    Slope *slope = memory;
    size_t of = subject(cell)->index;
    const Slope *inner = subject(cell)->kind == CELL_DERIVATIVE ? sheet->states[of].memory : NULL;
    /* A second derivative waits until the first is one over a whole window. */
    if (sheet->moment == MOMENT_START || (inner && inner->count <= SLOPE_TICKS + 1)) {
        slope->count = 0;
    }
    uint64_t now = slope->count++;
    uint64_t ticks = now < SLOPE_TICKS ? now : SLOPE_TICKS;
    slope->values[now % COUNT_OF(slope->values)] = sheet->values[of];
    double rise = sheet->values[of] - slope->values[(now - ticks) % COUNT_OF(slope->values)];
    return ticks > 0 ? rise * TICKS_PER_SECOND / (double)ticks : 0;
}

const CellRule DERIVATIVE_RULE = {sizeof(Slope), derivative};

/* The sum, the least or the greatest of so many values. */
typedef struct {
    double result, weight;
} Tally;

typedef struct {
    Tally stretches[STRETCHES]; /* a ring */
    Tally past, present;        /* all of those together, and the one that is being filled */
    uint64_t ticks, filled;
} Window;

static Tally join(Statistic statistic, Tally a, Tally b)
{
    if (a.weight == 0 || b.weight == 0) {
        return a.weight == 0 ? b : a;
    }
    double result = statistic == STATISTIC_MIN   ? fmin(a.result, b.result)
                    : statistic == STATISTIC_MAX ? fmax(a.result, b.result)
                                                 : a.result + b.result;
    return (Tally){result, a.weight + b.weight};
}

static void move_on(Window *window, Statistic statistic, double window_s)
{
    double stretch_ticks = window_s * TICKS_PER_SECOND / STRETCHES;
    if ((double)++window->ticks < (double)(window->filled + 1) * stretch_ticks) {
        return;
    }
    window->stretches[window->filled++ % STRETCHES] = window->present;
    window->past = window->present = (Tally){0};
    for (size_t i = 0; i < STRETCHES; i++) {
        window->past = join(statistic, window->past, window->stretches[i]);
    }
}

static double running_statistic(Worksheet *sheet, const Cell *cell, void *memory)
{
    Window *window = memory;
    Statistic statistic = (Statistic)cell->which;
    const CellState *state = &sheet->states[subject(cell)->index];
    double value = sheet->values[subject(cell)->index];
    if (statistic == STATISTIC_SIZE) {
        return fabs(value);
    }
    bool ticks = sheet->moment == MOMENT_TICK;
    if (statistic == STATISTIC_COUNT) {
        Tally rise = {value != 0 && state->was == 0, 1};
        window->present = join(statistic, window->present, rise);
    } else if (!state->unset && (ticks || (statistic != STATISTIC_MEAN && window->ticks > 0))) {
        window->present = join(statistic, window->present, (Tally){value, 1});
    }
    if (ticks) {
        move_on(window, statistic, cell->window_s > 0 ? cell->window_s : INFINITY);
    }
    Tally all = join(statistic, window->past, window->present);
    return all.weight == 0 ? value : all.result / (statistic == STATISTIC_MEAN ? all.weight : 1);
}

const CellRule STATISTIC_RULE = {sizeof(Window), running_statistic};
