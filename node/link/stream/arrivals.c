#include "node/link/stream/arrivals.h"

#include <math.h>

static const double WINDOW_S = 0.25;
static const double MAX_SLOPE = 4e-3;

/* Standard deviations. Those that wander are for one second. */
static const double SLOPE_AT_FIRST = 1e-3;
static const double SLOPE_WANDER = 2e-8; /* crystals follow the room's temperature */
static const double SLOPE_AT_A_JUMP = 2e-5;
static const double FLOOR_WANDER_S = 3e-6;
static const double LEAST_NOISE_S = 1e-4;
static const double NOISE_PER_SPREAD = 0.1;

static const double LEAST_JUMP_S = 1e-3;
enum { STRAYS_IN_A_JUMP = 3, WINDOWS_TO_JUDGE = 8 };

static double square(double x)
{
    return x * x;
}

void arrivals_init(Arrivals *arrivals)
{
    *arrivals = (Arrivals){.slope_variance = square(SLOPE_AT_FIRST)};
}

void arrivals_restart(Arrivals *arrivals)
{
    arrivals->known = false;
    arrivals->count = 0;
}

double arrivals_floor_s(const Arrivals *arrivals, double time_s)
{
    return arrivals->floor_s + arrivals->slope * (time_s - arrivals->time_s);
}

static void predict(Arrivals *arrivals, double time_s)
{
    double span_s = fmax(time_s - arrivals->time_s, 0);
    arrivals->floor_s = arrivals_floor_s(arrivals, time_s);
    arrivals->time_s = time_s;
    arrivals->floor_variance += span_s * (2 * arrivals->covariance + square(FLOOR_WANDER_S) +
                                          span_s * arrivals->slope_variance);
    arrivals->covariance += span_s * arrivals->slope_variance;
    arrivals->slope_variance += span_s * square(SLOPE_WANDER);
}

static void correct(Arrivals *arrivals, double miss_s, double noise_variance)
{
    double variance = arrivals->floor_variance + noise_variance;
    double floor_gain = arrivals->floor_variance / variance;
    double slope_gain = arrivals->covariance / variance;
    arrivals->floor_s += floor_gain * miss_s;
    arrivals->slope = clamp(arrivals->slope + slope_gain * miss_s, -MAX_SLOPE, MAX_SLOPE);
    arrivals->slope_variance -= slope_gain * arrivals->covariance;
    arrivals->covariance *= 1 - floor_gain;
    arrivals->floor_variance *= 1 - floor_gain;
    arrivals->strays = 0;
}

static void jump(Arrivals *arrivals, double miss_s, double noise_variance)
{
    arrivals->floor_s += miss_s;
    arrivals->floor_variance = noise_variance;
    arrivals->covariance = 0;
    arrivals->slope_variance += square(SLOPE_AT_A_JUMP);
    arrivals->strays = 0;
    arrivals->known = true;
}

/* The jitter is the second worst window: one alone is an accident, and over by now. */
static void note_lateness(Arrivals *arrivals, double lateness_s)
{
    arrivals->lateness_s[arrivals->window_count++ % ARRIVALS_MEMORY] = lateness_s;
    double worst_s = 0;
    double second_s = 0;
    for (size_t i = 0; i < ARRIVALS_MEMORY; i++) {
        second_s = fmax(second_s, fmin(worst_s, arrivals->lateness_s[i]));
        worst_s = fmax(worst_s, arrivals->lateness_s[i]);
    }
    arrivals->jitter_s = arrivals->window_count < WINDOWS_TO_JUDGE ? worst_s : second_s;
}

/* A rise that lasts is the sender's xrun, or a queue, which will count when it drains. */
static void excuse_rise(Arrivals *arrivals, double rise_s)
{
    double *lateness_s = &arrivals->lateness_s[(arrivals->window_count - 1) % ARRIVALS_MEMORY];
    *lateness_s -= clamp(rise_s, 0, *lateness_s);
}

static void close_window(Arrivals *arrivals)
{
    predict(arrivals, arrivals->opened_s + WINDOW_S / 2);
    double miss_s = arrivals->lowest_s;
    double spread_s = arrivals->spread_s;
    double noise_variance = square(LEAST_NOISE_S + NOISE_PER_SPREAD * spread_s);
    double reach_s = LEAST_JUMP_S + 3 * sqrt(arrivals->floor_variance + noise_variance);

    if (arrivals->known && fabs(miss_s) < reach_s) {
        correct(arrivals, miss_s, noise_variance);
        spread_s += fmax(miss_s, 0);
    } else if (arrivals->known) {
        excuse_rise(arrivals, miss_s - arrivals->last_miss_s);
        arrivals->strays++;
    }
    if (!arrivals->known || arrivals->strays == STRAYS_IN_A_JUMP) {
        jump(arrivals, miss_s, noise_variance);
    }
    arrivals->last_miss_s = arrivals->strays > 0 ? miss_s : 0;
    note_lateness(arrivals, spread_s);
    arrivals->count = 0;
}

void arrivals_add(Arrivals *arrivals, double arrival_s, double transit_s)
{
    if (isnan(arrival_s)) {
        arrivals->highest_s = -INFINITY;
        return;
    }
    /* A window that a silence has cut short says too little. */
    if (arrival_s > arrivals->opened_s + 2 * WINDOW_S) {
        arrivals->count = 0;
    }
    if (arrivals->count > 0 && arrival_s >= arrivals->opened_s + WINDOW_S) {
        close_window(arrivals);
    }
    double height_s = transit_s - arrivals_floor_s(arrivals, arrival_s);
    if (arrivals->count++ == 0) {
        arrivals->opened_s = arrival_s;
        arrivals->lowest_s = arrivals->highest_s = height_s;
        arrivals->spread_s = 0;
    }
    arrivals->lowest_s = fmin(arrivals->lowest_s, height_s);
    arrivals->highest_s = fmax(arrivals->highest_s, height_s);
    arrivals->spread_s = fmax(arrivals->spread_s, arrivals->highest_s - arrivals->lowest_s);
}
