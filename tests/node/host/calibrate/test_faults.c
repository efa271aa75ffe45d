/* Whole calibrations of faulty equipment: each fault is named, no other is, and the figures hold.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node/dsp/random.h"
#include "node/host/calibrate/equipment_report.h"
#include "tests/node/host/calibrate/rig.h"
#include "tests/support/check.h"

typedef enum { TRIP, DC, HUM, TICKS, GATE, AUTOMATIC_GAIN, STANDBY, DRIFT, CROSSTALK, NOISE } Kind;
enum { KINDS = NOISE + 1, MODELS = 3 };

static const char *const NAMES[KINDS] = {"trip", "dc",      "hum",   "ticks",     "gate",
                                         "agc",  "standby", "drift", "crosstalk", "noise"};
static const double REVERBERATION_S[] = {0.36, 0.48, 0.59, 1.14, 2.81};
static const char *const ROOMS[] = {"rooms/bathroom_small.wav", "rooms/living_room.wav",
                                    "rooms/bathroom.wav", "rooms/church.wav",
                                    "rooms/hall_ballroom.wav"};

static const struct {
    double trip_ms, dc, drift_ppm, crosstalk_db, noise_db;
} AMOUNTS[MODELS] = {
    {600, 0.1, 1000, -30, -25}, {100, -0.02, -1000, -40, -35}, {333, 0.005, 120, -50, -45}};

static const RigConfig SHAPES[MODELS] = {
    {.equipment = {.mains_hum = -35,
                   .supply_ticks = -20,
                   .microphone_gate = -50,
                   .microphone_agc = 24,
                   .speaker_sleep = -28}},
    {.buzz = {-45, 49.8},
     .ticks = {-30, 0.1},
     .gate = {-36, -36, 14, 0.02, 0.03},
     .automatic_gain = {-25, 15, 200, 30},
     .standby = {-40, 0.05, 5}},
    {.buzz = {-35, 60.1},
     .ticks = {-15, 0.8},
     .gate = {-45, -51, 30, 0.5, 0.2},
     .automatic_gain = {-20, 25, 40, 4},
     .standby = {-28, 1, 60}},
};

static void add_shape(RigConfig *rig, Kind kind, const RigConfig *shape)
{
    if (kind == HUM) {
        rig->buzz = shape->buzz;
    } else if (kind == TICKS) {
        rig->ticks = shape->ticks;
    } else if (kind == GATE) {
        rig->gate = shape->gate;
    } else if (kind == AUTOMATIC_GAIN) {
        rig->automatic_gain = shape->automatic_gain;
    } else {
        rig->standby = shape->standby;
    }
}

/* Model 0 is rehearsal's, and the others have the rig's own shapes where there is a shape. */
static void add_fault(RigConfig *rig, Kind kind, size_t model)
{
    EquipmentConfig *parts = &rig->equipment;
    const EquipmentConfig *stock = &SHAPES[0].equipment;
    if (kind == TRIP) {
        parts->speaker_latency = AMOUNTS[model].trip_ms;
    } else if (kind == DC) {
        parts->microphone_dc = AMOUNTS[model].dc;
    } else if (kind == DRIFT) {
        parts->clock_drift = AMOUNTS[model].drift_ppm;
    } else if (kind == CROSSTALK) {
        parts->card_crosstalk = AMOUNTS[model].crosstalk_db;
    } else if (kind == NOISE) {
        rig->noise_db = AMOUNTS[model].noise_db;
    } else if (model > 0) {
        add_shape(rig, kind, &SHAPES[model]);
    } else if (kind == HUM) {
        parts->mains_hum = stock->mains_hum;
    } else if (kind == TICKS) {
        parts->supply_ticks = stock->supply_ticks;
    } else if (kind == GATE) {
        parts->microphone_gate = stock->microphone_gate;
    } else if (kind == AUTOMATIC_GAIN) {
        parts->microphone_agc = stock->microphone_agc;
    } else {
        parts->speaker_sleep = stock->speaker_sleep;
    }
}

static unsigned named_faults(const Microphone *microphone)
{
    const Dynamics *dynamics = &microphone->dynamics;
    return (microphone->dc != 0) << DC | (microphone->hum.mains_hz > 0) << HUM |
           (microphone->ticks.count >= LEAST_TICKS) << TICKS | (dynamics->gate == PRESENT) << GATE |
           (dynamics->automatic_gain == PRESENT) << AUTOMATIC_GAIN |
           (dynamics->standby == PRESENT) << STANDBY | (dynamics->drift == PRESENT) << DRIFT |
           microphone->path.crosstalk.found << CROSSTALK;
}

/* What each fault can keep from showing: noise covers what is faint, whatever is loud holds a gate
 * open, a gate or a sleeping speaker takes the soft steps that the other needs, crosstalk
 * carries those that the speaker sleeps through, and automatic gain lifts the room over the
 * crosstalk. */
static const unsigned HIDES[KINDS] = {
    [HUM] = 1 << GATE,
    [TICKS] = 1 << GATE,
    [GATE] = 1 << STANDBY | 1 << AUTOMATIC_GAIN | 1 << TICKS,
    [AUTOMATIC_GAIN] = 1 << GATE | 1 << CROSSTALK,
    [STANDBY] = 1 << GATE,
    [CROSSTALK] = 1 << STANDBY,
    [NOISE] =
        1 << TICKS | 1 << GATE | 1 << AUTOMATIC_GAIN | 1 << STANDBY | 1 << DRIFT | 1 << CROSSTALK,
};

typedef struct {
    RigConfig rig;
    unsigned faults, hidden;
    char name[100];
    int mistakes;
} Trial;

/* Without a room's number, the room is made up. */
static Trial trial_in(size_t room, double loop_gain_db)
{
    bool measured = room < COUNT_OF(ROOMS);
    Trial trial = {.rig = rig_healthy(measured ? ROOMS[room] : NULL, loop_gain_db)};
    trial.rig.reverberation_s = measured ? REVERBERATION_S[room] : 0.5;
    snprintf(trial.name, sizeof trial.name, "%s at %.0f dB", measured ? ROOMS[room] : "made up",
             loop_gain_db);
    return trial;
}

static void spoil(Trial *trial, Kind kind, size_t model)
{
    add_fault(&trial->rig, kind, model);
    trial->faults |= 1U << kind;
    trial->hidden |= HIDES[kind];
    if (kind == CROSSTALK && trial->rig.equipment.card_crosstalk < trial->rig.loop_gain_db - 40) {
        trial->hidden |= 1U << CROSSTALK;
    }
    size_t used = strlen(trial->name);
    snprintf(trial->name + used, sizeof trial->name - used, ", %s %zu", NAMES[kind], model);
}

static void expect(Trial *trial, const char *what, double value, double truth, double tolerance)
{
    if (!(fabs(value - truth) <= tolerance)) {
        print_message("%s: %s is %g, not %g\n", trial->name, what, value, truth);
        trial->mistakes++;
    }
}

static bool has(const Trial *trial, Kind kind)
{
    return trial->faults >> kind & 1;
}

/* A figure may be off only where the report calls it rough or unknown. */
static void check_figures(Trial *trial, const Outcome *outcome)
{
    const RigConfig *rig = &trial->rig;
    const Acoustics *room = &outcome->findings.acoustics;
    Overview found = findings_overview(&outcome->findings);
    bool steady = !found.gate && !has(trial, AUTOMATIC_GAIN);
    if (steady && (!room->noisy || !has(trial, NOISE))) {
        expect(trial, "the loop gain", room->loop_gain_db, rig->loop_gain_db, 2);
    }
    if (steady && !found.ticks && room->range_db >= SHORT_DECAY_DB) {
        expect(trial, "the reverberation", room->reverberation_s, rig->reverberation_s,
               0.2 * rig->reverberation_s);
    }
    /* Rehearsal's second clock moves the round trip by up to 100 ms. */
    double moved_s = has(trial, DRIFT) ? 0.05 : 0;
    expect(trial, "the round trip", (double)room->onset / outcome->findings.rate_hz,
           outcome->round_trip_s + moved_s, moved_s + (has(trial, NOISE) ? 0.01 : 0.001));
    if (found.drift) {
        expect(trial, "the drift", outcome->findings.microphones[0].dynamics.drift_ppm,
               rig->equipment.clock_drift, 30 + 0.15 * fabs(rig->equipment.clock_drift));
    }
    double mains_hz = rig->buzz.level_db != 0 ? rig->buzz.mains_hz : 50;
    double highest_hz = (rig->buzz.level_db != 0 ? 30.5 : 5.5) * mains_hz;
    for (size_t i = 0; has(trial, HUM) && !has(trial, NOISE) && i < room->resonance_count; i++) {
        double hz = room->resonances[i].frequency_hz;
        bool is_hum = hz < highest_hz && fabs(remainder(hz, mains_hz)) < 2;
        expect(trial, "a resonance on the hum", is_hum ? hz : 0, 0, 0);
    }
}

/* Returns how many mistakes the calibration made. */
static int run_trial(Trial trial)
{
    Outcome outcome = rig_calibrate(&trial.rig);
    unsigned named = named_faults(&outcome.findings.microphones[0]);
    for (Kind kind = DC; kind < NOISE; kind++) {
        if (!(trial.faults & trial.hidden & 1U << kind)) {
            expect(&trial, NAMES[kind], named >> kind & 1, has(&trial, kind), 0);
        }
    }
    expect(&trial, "the peak over -4 dB", fmax(0, outcome.loudest_db + 4), 0, 0.01);
    if (outcome.measured) {
        check_figures(&trial, &outcome);
    } else {
        bool drowned = has(&trial, NOISE) && strstr(outcome.error.message, "over the noise");
        expect(&trial, outcome.error.message, drowned, true, 0);
    }
    return trial.mistakes;
}

static int try_each_fault(size_t room)
{
    int mistakes = 0;
    for (Kind kind = 0; kind <= NOISE; kind++) {
        for (size_t model = 0; model < MODELS; model++) {
            Trial trial = trial_in(room, kind == HUM ? -20 : -10);
            spoil(&trial, kind, model);
            mistakes += run_trial(trial);
        }
    }
    return mistakes;
}

TEST(each_fault_is_named_in_three_forms_and_no_other_is)
{
    assert_int_equal(try_each_fault(COUNT_OF(ROOMS)), 0);
}

TEST(each_fault_is_named_in_the_measured_rooms)
{
    int mistakes = 0;
    for (size_t room = 0; room < COUNT_OF(ROOMS); room++) {
        mistakes += run_trial(trial_in(room, 10)) + run_trial(trial_in(room, -30));
        mistakes += try_each_fault(room);
    }
    assert_int_equal(mistakes, 0);
}

TEST(every_pair_of_faults_is_named_in_the_measured_rooms)
{
    Random random = {11};
    int mistakes = 0;
    for (size_t i = 0; i < (size_t)2 * KINDS * KINDS; i++) {
        Kind first = i / KINDS % KINDS, second = i % KINDS;
        if (first < second) {
            size_t room = random_bits(&random) % COUNT_OF(ROOMS);
            Trial trial = trial_in(room, round(random_between(&random, -15, 0)));
            spoil(&trial, first, random_bits(&random) % MODELS);
            spoil(&trial, second, random_bits(&random) % MODELS);
            mistakes += run_trial(trial);
        }
    }
    assert_int_equal(mistakes, 0);
}

TEST(healthy_equipment_gets_no_finding_from_a_booth_to_a_cathedral)
{
    const double times_s[] = {0.08, 6}, gains_db[] = {-30, 20};
    for (size_t i = 0; i < 4; i++) {
        Trial trial = trial_in(COUNT_OF(ROOMS), gains_db[i / 2]);
        trial.rig.reverberation_s = times_s[i % 2];
        trial.rig.loudspeaker = (LoudspeakerConfig){200, 6000, -3};
        assert_int_equal(run_trial(trial), 0);
    }
}

TEST(a_steady_whine_is_no_resonance_and_no_fault)
{
    Trial trial = trial_in(COUNT_OF(ROOMS), -20);
    trial.rig.whine_db = -45;
    assert_int_equal(run_trial(trial), 0);
}

static void assert_reported(const Findings *findings, const char *const *parts)
{
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    equipment_report_print(findings, out);
    fclose(out);
    for (; *parts; parts++) {
        assert_contains(text, *parts);
    }
    free(text);
}

TEST(a_wire_is_not_taken_for_the_room_when_the_speaker_is_dead)
{
    const double gains_db[] = {0, -30, -50};
    for (size_t i = 0; i < COUNT_OF(gains_db); i++) {
        RigConfig rig = rig_healthy(NULL, 0);
        rig.equipment.dead_speaker = 1;
        rig.equipment.card_crosstalk = gains_db[i];
        Outcome outcome = rig_calibrate(&rig);
        assert_false(outcome.measured);
        assert_contains(outcome.error.message, "only the card's crosstalk or loopback");
        assert_near(outcome.findings.microphones[0].path.crosstalk.gain_db, gains_db[i], 1);
        assert_reported(&outcome.findings,
                        (const char *[]){i == 0 ? "a loopback" : "leaks", "and no room", NULL});
    }
}

TEST(a_dead_microphone_and_a_dead_speaker_of_two_are_named)
{
    RigConfig rig = rig_healthy(NULL, 0);
    rig.inputs = rig.outputs = 2;
    rig.equipment.dead_microphone = 2;
    rig.equipment.dead_speaker = 1;
    Outcome outcome = rig_calibrate(&rig);
    assert_true(outcome.measured);
    assert_reported(&outcome.findings,
                    (const char *[]){"(in_1)\n  Round trip          17.0 ms",
                                     "(in_2)\n  Round trip          unknown",
                                     "(out_1)\n  Round trip          unknown",
                                     "(out_2)\n  Round trip          17.0 ms", NULL});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_steady_whine_is_no_resonance_and_no_fault),
        cmocka_unit_test(a_wire_is_not_taken_for_the_room_when_the_speaker_is_dead),
        cmocka_unit_test(a_dead_microphone_and_a_dead_speaker_of_two_are_named),
    };
    const struct CMUnitTest long_tests[] = {
        cmocka_unit_test(each_fault_is_named_in_three_forms_and_no_other_is),
        cmocka_unit_test(healthy_equipment_gets_no_finding_from_a_booth_to_a_cathedral),
    };
    const struct CMUnitTest slow_tests[] = {
        cmocka_unit_test(every_pair_of_faults_is_named_in_the_measured_rooms),
        cmocka_unit_test(each_fault_is_named_in_the_measured_rooms),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL) + run_long_tests(long_tests);
    return failed + (slow_tests_wanted() ? cmocka_run_group_tests(slow_tests, NULL, NULL) : 0);
}
