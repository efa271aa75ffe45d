#include "node/agents/coflo/strings.h"

#include <stdlib.h>

#include "node/dsp/random.h"

static const int SCALE[] = {0, 2, 5, 7, 9}; /* from G, the open strings of the violin family */

static const double FULLEST_SHARE = 0.45; /* of the ceiling */
static const double LEVEL_S = 0.02;

/* A new note starts under the edge of feedback and so swells slowly; while the
 * microphone is shut, as at the start or behind a gate, a string gets ready at once and waits. */
static const double SHUT_POWER = 1e-14, READY_LIFT_DB = 12, HURRY = 5;
static const double LEAST_LIFT_DB = -9, MOST_LIFT_DB = 24, LIFT_DB_PER_S = 3.5;
static const double RINGING = 0.1, FULL_ENOUGH = 0.5;
static const double FIRST_REACH = 0.15, SWELL_S = 5;
static const double PATIENCE_S = 3, LETTING_GO_S = 5, LEAST_SIMPLICITY = 0.15;

/* The more gain a note needed, the longer it rests, so the room's own notes come back first. */
static const double LEAST_WEARINESS = 0.4, WEARINESS_PER_DB = 0.12, RECOVERY_S = 120;
static const double LEAP_COST = 0.1; /* for each step of the scale */

static double note_hz(const Strings *strings, int note)
{
    int octave = note / (int)COUNT_OF(SCALE), degree = note % (int)COUNT_OF(SCALE);
    return strings->lowest_hz * exp2(octave + SCALE[degree] / 12.0);
}

static void tune(Strings *strings, size_t lane)
{
    resonators_tune(&strings->resonators, lane, note_hz(strings, strings->strings[lane].note));
}

void strings_start(Strings *strings, double ceiling, double rate_hz, size_t step_length,
                   uint64_t seed)
{
    *strings = (Strings){
        .resonators =
            resonators_start(FULLEST_SHARE * ceiling, rate_hz, STRING_COUNT * step_length),
        .step_s = (double)step_length / rate_hz,
    };
    Random random = {seed};
    int lowest = 3 + (int)(random_bits(&random) % 4);
    for (int i = 0; i < STRING_COUNT; i++) {
        String *string = &strings->strings[i];
        *string = (String){.note = lowest + 3 * i,
                           .lift_db = LEAST_LIFT_DB,
                           .reach = FIRST_REACH,
                           .fatigue = (double)i / STRING_COUNT,
                           .pressure = 1};
        lag_tune(&string->power, LEVEL_S, 1 / (STRING_COUNT * strings->step_s));
    }
}

/* The most rested note nearby that is not beside a stopped one. */
static int next_note(const Strings *strings, int present)
{
    int best = present;
    double least_cost = INFINITY;
    for (int note = 0; note < NOTE_COUNT; note++) {
        double cost = strings->weariness[note] + LEAP_COST * abs(note - present);
        for (size_t i = 0; i < STRING_COUNT; i++) {
            int held = strings->strings[i].note;
            cost += abs(note - held) <= (held != present) ? INFINITY : 0;
        }
        best = cost < least_cost ? note : best;
        least_cost = fmin(cost, least_cost);
    }
    return best;
}

static void stop_anew(Strings *strings, size_t lane)
{
    String *string = &strings->strings[lane];
    strings->weariness[string->note] +=
        LEAST_WEARINESS + WEARINESS_PER_DB * fmax(0, string->lift_db);
    *string = (String){.note = next_note(strings, string->note),
                       .lift_db = LEAST_LIFT_DB,
                       .reach = FIRST_REACH,
                       .pressure = 1,
                       .power.keep = string->power.keep};
    resonators_damp(&strings->resonators, lane);
    tune(strings, lane);
}

static void play(Strings *strings, String *string, Playing playing)
{
    double fullness = string->fullness, step_s = STRING_COUNT * strings->step_s;
    bool shut = string->power.value < SHUT_POWER;
    step_s *= shut && (string->fatigue >= 1 || string->lift_db < READY_LIFT_DB) ? HURRY : 1;
    if (string->fatigue >= 1) {
        string->pressure = fmax(0, string->pressure - step_s / LETTING_GO_S);
        return;
    }
    double most_db = playing.eagerness * MOST_LIFT_DB, step_db = LIFT_DB_PER_S * step_s;
    double goal_db =
        fullness < FULL_ENOUGH || string->lift_db > most_db ? most_db : string->lift_db;
    string->lift_db = clamp(goal_db, string->lift_db - step_db, string->lift_db + step_db);

    /* A note that began softly would not hold a gate open. */
    strings->rang |= fullness > RINGING;
    bool swelling = fullness > RINGING || (shut && strings->rang);
    string->reach = clamp(string->reach + (swelling ? step_s / SWELL_S : 0), 0, 1);

    bool in_vain = fullness < RINGING && string->lift_db >= most_db;
    double effort = fullness * clamp(playing.simplicity, LEAST_SIMPLICITY, 1) / playing.stamina_s;
    double patience_s = shut ? HURRY * PATIENCE_S : PATIENCE_S;
    string->fatigue += step_s * (in_vain ? playing.eagerness / patience_s : effort);
}

/* A string gives as it gets louder, so that its level follows the loop's gain smoothly. */
static void follow_level(Strings *strings, size_t lane)
{
    String *string = &strings->strings[lane];
    double power = resonators_take_power(&strings->resonators, lane);
    double amplitude = sqrt(2 * lag_tick(&string->power, power));
    double lift = db_to_gain(string->lift_db);
    double yield = string->pressure * string->pressure * lift / (string->reach + lift * amplitude);
    string->fullness = yield * amplitude;
    resonators_set_gain(&strings->resonators, lane, yield * string->reach, amplitude);
}

/* The strings take turns, one to a step. */
void strings_step(Strings *strings, Playing playing)
{
    if (playing.lowest_hz != strings->lowest_hz) {
        strings->lowest_hz = playing.lowest_hz;
        for (size_t lane = 0; lane < STRING_COUNT; lane++) {
            tune(strings, lane);
        }
    }
    size_t lane = strings->turn % STRING_COUNT;
    play(strings, &strings->strings[lane], playing);
    follow_level(strings, lane);
    if (strings->strings[lane].pressure == 0) {
        stop_anew(strings, lane);
    }
    strings->weariness[strings->turn++ % NOTE_COUNT] *=
        1 - NOTE_COUNT * strings->step_s / RECOVERY_S;
}

double strings_main_hz(const Strings *strings)
{
    const String *main = strings->strings;
    for (size_t i = 1; i < STRING_COUNT; i++) {
        main = strings->strings[i].fullness > main->fullness ? &strings->strings[i] : main;
    }
    return main->fullness > RINGING ? note_hz(strings, main->note) : 0;
}
