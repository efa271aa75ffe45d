#include "node/agents/ecosystemics/sound_check.h"

#include "node/dsp/level.h"

/* Microphones 1 and 2 come up until the room rings, and then go back. They come up slowly enough
 * to leave the trim its first quiet moment. */
static const double MOST_OPENING_DB = 12, OPENING_DB_PER_S = 6, CLOSING_DB_PER_S = 20;
static const double RINGING_DB = -20, SOUNDING_DB = -30; /* against the ceiling */

/* The followers would take loud noise for a tone, and turn the loop down before it rang. A room is
 * noisy if it is not quiet once in the first seconds, or later for minutes. */
static const double QUIET_DB = -20, SETTLING_S = 0.6, FIRST_PATIENCE_S = 5, PATIENCE_S = 300;
static const double NOISE_RELIEF_DB = 6, RELIEF_DB_PER_S = 3;

/* Microphones 3 and 4 are right when cntrl_main is in the middle of its range, so that whatever
 * is louder than usual holds the memory back. The gain takes minutes to cross its range: it follows
 * the room, and not the music. */
static const double USUAL_MAIN = 0.33, UNSET_MAIN = 0.002, STEERING_DB_PER_S = 0.1;
static const double LEAST_STEERING_DB = 0, MOST_STEERING_DB = 24;

/* The trim brings the mean of several microphones to the working point only at one resonance, so
 * they hear less than a lone one does. */
static const double LONE_STEERING_DB = 6, FIRST_STEERING_DB = 11;

static const double ALIKE_DB = -25, ALIKE_MEMORY_S = 30, LIKENESS_GLIDE_S = 2;

SoundCheck sound_check_start(size_t inputs)
{
    return (SoundCheck){.steering_db = inputs == 1 ? LONE_STEERING_DB : FIRST_STEERING_DB};
}

static void open_microphones(SoundCheck *check, CheckStep step)
{
    check->has_sounded |= gain_to_db(step.output_peak) > RINGING_DB;
    double db_per_s = check->has_sounded ? -CLOSING_DB_PER_S : OPENING_DB_PER_S;
    check->opening_db = clamp(check->opening_db + db_per_s * step.duration_s, 0, MOST_OPENING_DB);
}

static void allow_for_noise(SoundCheck *check, CheckStep step)
{
    check->open_s = step.input_peak > 0 ? check->open_s + step.duration_s : 0;
    check->until_noisy_s -= step.duration_s;
    if (check->open_s < SETTLING_S) {
        check->until_noisy_s = FIRST_PATIENCE_S;
    } else if (gain_to_db(step.input_peak) < QUIET_DB) {
        check->until_noisy_s = PATIENCE_S;
    }
    double step_db = (check->until_noisy_s < 0 ? 1 : -1) * RELIEF_DB_PER_S * step.duration_s;
    check->noise_relief_db = clamp(check->noise_relief_db + step_db, 0, NOISE_RELIEF_DB);
}

static void set_steering(SoundCheck *check, CheckStep step)
{
    bool is_low = step.cntrl_main < USUAL_MAIN;
    /* A silence says nothing of the microphones, and sens is 0 until its first windows close. */
    if (step.cntrl_main < UNSET_MAIN || (is_low && gain_to_db(step.output_peak) < SOUNDING_DB)) {
        return;
    }
    double step_db = (is_low ? 1 : -1) * STEERING_DB_PER_S * step.duration_s;
    check->steering_db = clamp(check->steering_db + step_db, LEAST_STEERING_DB, MOST_STEERING_DB);
}

/* No gain gets a difference out of two microphones that hear the same. */
static void compare_microphones(SoundCheck *check, CheckStep step)
{
    double keep = 1 - step.duration_s / ALIKE_MEMORY_S;
    check->sum_energy = keep * check->sum_energy + step.sum_energy;
    check->difference_energy = keep * check->difference_energy + step.difference_energy;
    bool alike = power_to_db(check->difference_energy) < power_to_db(check->sum_energy) + ALIKE_DB;
    check->likeness =
        clamp(check->likeness + (alike ? 1 : -1) * step.duration_s / LIKENESS_GLIDE_S, 0, 1);
}

void sound_check_step(SoundCheck *check, CheckStep step)
{
    open_microphones(check, step);
    allow_for_noise(check, step);
    set_steering(check, step);
    compare_microphones(check, step);
}
