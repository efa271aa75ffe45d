#include "node/agents/coflo/guard.h"

/* The peaks swing between these shares of the ceiling. */
#define FAINT 0.06
#define CAUGHT 0.7

#define CUTOFF_HZ 3000.0
#define RELEASE_DB_PER_S 6.0
#define TRIM_RANGE_DB 12.0
#define TRIM_DB_PER_S 1.0
#define RECENT_S 0.1

Guard guard_start(double ceiling, double rate_hz, double step_s)
{
    Guard guard = {
        .ceiling = ceiling,
        .step_s = step_s,
        .keep = db_to_gain(-RELEASE_DB_PER_S / rate_hz),
        .overload = 1,
        .recent_keep = exp(-step_s / RECENT_S),
    };
    lag_tune(&guard.strength, RECENT_S, 1 / step_s);
    one_pole_tune(&guard.low_pass, CUTOFF_HZ, rate_hz);
    return guard;
}

static void dull(Guard *guard, float *sound, size_t count)
{
    OnePole low_pass = guard->low_pass;
    double strength = guard->steering;
    for (size_t i = 0; strength > 0 && i < count; i++) {
        sound[i] = (float)(sound[i] - strength * one_pole_high(&low_pass, sound[i]));
    }
    guard->low_pass = low_pass;
}

static void catch_peaks(Guard *guard, float *sound, size_t count)
{
    double sensitivity = guard->strength.value / (CAUGHT * guard->ceiling);
    double peak = block_peak(sound, count), overload = guard->overload;
    guard->recent_peak = peak > guard->recent_peak ? peak : guard->recent_peak;
    if (overload == 1 && peak * sensitivity <= 1) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        double now = clamp(fabsf(sound[i]) * sensitivity, 1, INFINITY);
        double held = overload * guard->keep;
        overload = now > held ? now : held;
        sound[i] /= (float)overload;
    }
    guard->overload = overload;
}

void guard_process(Guard *guard, float *sound, size_t count)
{
    dull(guard, sound, count);
    catch_peaks(guard, sound, count);
}

/* The trim rises from when the sound is faint until it is caught, and then falls until it is faint.
 * Holding one level instead would leave a drone wherever ETC cannot break the howl. */
void guard_step(Guard *guard, double strength, double steering)
{
    if (guard->overload > 1) {
        guard->direction = -1;
    } else if (guard->recent_peak < FAINT * guard->ceiling) {
        guard->direction = 1;
    }
    guard->recent_peak *= guard->recent_keep;
    guard->steering = steering * lag_tick(&guard->strength, strength);
    double goal_db = guard->direction * guard->steering * TRIM_RANGE_DB;
    double step_db = TRIM_DB_PER_S * guard->step_s;
    guard->trim_db = clamp(goal_db, guard->trim_db - step_db, guard->trim_db + step_db);
}
