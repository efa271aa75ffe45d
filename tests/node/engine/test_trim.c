/* Squidback in a small room, whose loop gain the tests turn like a knob. */
#include "node/dsp/level.h"
#include "tests/node/engine/room.h"
#include "tests/support/check.h"

static const double CEILING_DB = -6;

static void assert_at_working_point(double loop_gain_db, double tolerance_db)
{
    EngineStatus status = engine_status(room.engine);
    assert_int_equal(status.loop, LOOP_FOUND);
    assert_near(status.input_gain_db + loop_gain_db, room.config.agent->loop_gain_db, tolerance_db);
}

TEST(any_loop_gain_comes_to_the_working_point_without_a_first_squeal)
{
    for (int loop_db = -30; loop_db <= 10; loop_db += 10) {
        build_room((RoomPlan){.seed = (uint64_t)loop_db + 100});
        play(2.7, loop_db);
        assert_between(room.peak_db, -32, -30); /* the faint call */
        assert_between(play(1.3, loop_db), -30, -9);
        play(6, loop_db);
        assert_at_working_point(loop_db, 3);
        assert_between(play(5, loop_db), -25, -9);
    }
}

TEST(it_finds_and_keeps_its_level_while_neighbours_play)
{
    for (int loop_db = -30; loop_db <= 10; loop_db += 20) {
        build_room(
            (RoomPlan){.seed = (uint64_t)loop_db + 200, .neighbour = 0.05 * db_to_gain(loop_db)});
        play(20, loop_db);
        for (int look = 0; look < 20; look++) {
            assert_at_working_point(loop_db, 4);
            play(1, loop_db);
        }
    }
}

TEST(an_unplugged_speaker_stays_quiet_and_recovers)
{
    for (int neighbours = 0; neighbours < 2; neighbours++) {
        build_room((RoomPlan){.seed = 1, .neighbour = 0.05 * neighbours});
        play(15, 0);
        play(30, UNPLUGGED);
        assert_int_equal(engine_status(room.engine).loop, LOOP_BROKEN);
        play(30, UNPLUGGED);
        assert_between(room.peak_db, SILENCE_DB, CEILING_DB - 12);
        assert_between(engine_status(room.engine).input_gain_db, SILENCE_DB, -12);

        play(55, -10);
        assert_at_working_point(-10, 4);
        assert_between(play(5, -10), -25, -9);
    }
}

TEST(a_microphone_that_wakes_from_digital_silence_is_measured_at_once)
{
    enum { FRAME = 8192 };
    static float silence[3 * FRAME], speaker[3 * FRAME];
    for (size_t asleep = 2 * FRAME; asleep < 3 * FRAME; asleep += FRAME / 4) {
        build_room((RoomPlan){.seed = 5});
        engine_process(room.engine, (EngineBlock){(const float *[]){silence}, (float *[]){speaker},
                                                  .count = asleep});
        play(3.5, 0);
        assert_at_working_point(0, 3);
    }
}

TEST(neighbours_are_never_taken_for_its_own_speaker)
{
    build_room((RoomPlan){.seed = 2, .neighbour = 0.1});
    for (int second = 0; second < (slow_tests_wanted() ? 7200 : 60); second++) {
        play(1, UNPLUGGED);
        assert_int_not_equal(engine_status(room.engine).loop, LOOP_FOUND);
    }
}

TEST(it_follows_an_amplifier_that_is_turned)
{
    build_room((RoomPlan){.seed = 3});
    play(15, 0);
    play(60, -8);
    assert_at_working_point(-8, 3);
    play(30, 10);
    assert_at_working_point(10, 3);
}

TEST(a_faded_out_node_keeps_its_level_and_can_hand_it_on)
{
    build_room((RoomPlan){.seed = 4});
    play(10, -20);
    engine_fade(room.engine, false);
    play(40, -20);
    engine_fade(room.engine, true);
    play(5, -20);
    assert_at_working_point(-20, 3);

    Error error;
    Engine *next = engine_new(&room.config, RATE, 5, &error);
    engine_inherit_level(next, room.engine);
    engine_free(room.engine);
    room.engine = next;
    assert_between(play(3, -20), -30, -9);
    assert_at_working_point(-20, 3);
}

TEST(a_broken_loop_is_silent_but_for_soft_short_calls_that_grow_rarer)
{
    enum { TENTHS = 3000 };
    static double peaks_db[TENTHS];
    build_room((RoomPlan){.seed = 6, .neighbour = 0.05});
    size_t silent = 0, start = 0, calls = 0, early_calls = 0;
    for (size_t tenth = 0; tenth < TENTHS; tenth++) {
        play(0.1, UNPLUGGED);
        peaks_db[tenth] = room.peak_db;
        assert_between(room.peak_db, SILENCE_DB, CEILING_DB - 12);
        silent += room.peak_db < -90;
        if (tenth == 600) {
            assert_between((double)silent / 600, 0.8, 1);
            early_calls = calls;
        }
        start = room.peak_db < -90 ? tenth + 1 : start;
        if (tenth > 30 && room.peak_db > CEILING_DB - 14) {
            assert_between((double)(tenth - start), 3, 19);
            assert_between(peaks_db[start], SILENCE_DB, CEILING_DB - 24);
            calls += tenth == start + 10;
        }
    }
    assert_between((double)silent / TENTHS, 0.8, 1);
    assert_between((double)(calls - early_calls) / 4, 1, (double)early_calls / 2);
}

TEST(a_mended_loop_sings_within_a_minute_and_without_a_burst)
{
    const char *const agents[] = {"squidback", "lar", "coflo", "room-adaptive"};
    for (size_t i = 0; i < (slow_tests_wanted() ? 24 : COUNT_OF(agents)); i++) {
        EquipmentConfig equipment = equipment_ideal();
        equipment.speaker_sleep = -28;
        build_room((RoomPlan){.seed = i, .agent = agents[i % 4], .equipment = &equipment});
        play(70 + 3.7 * (double)i, UNPLUGGED);
        double level_db = SILENCE_DB;
        for (int second = 0; second < 60; second++) {
            level_db = fmax(level_db, engine_status(room.engine).loop == LOOP_FOUND
                                          ? play(1, 10)
                                          : fmin(play(1, 10), -60));
            if (level_db > -25) {
                break;
            }
        }
        assert_between(level_db, -25, CEILING_DB);
        assert_int_equal(engine_status(room.engine).limited_samples, 0);
    }
}

TEST(a_call_stays_under_a_ceiling_that_has_been_lowered)
{
    build_room((RoomPlan){.seed = 7});
    play(3.5, UNPLUGGED);
    engine_set_ceiling(room.engine, -30);
    play(0.1, UNPLUGGED);
    play(10, UNPLUGGED);
    assert_between(room.peak_db, -44, -42);
}

/* The tracker is blind here, so this goes by calls alone. */
TEST(a_loop_with_drifting_clocks_is_kept_and_its_loss_is_noticed)
{
    EquipmentConfig equipment = equipment_ideal();
    equipment.clock_drift = -1000;
    equipment.speaker_latency = 400;
    build_room((RoomPlan){.seed = 8, .neighbour = 0.02, .equipment = &equipment});
    play(4, 0);
    for (int second = 0; second < (slow_tests_wanted() ? 1800 : 60); second++) {
        play(1, 0);
        assert_at_working_point(0, 4);
    }
    play(150, UNPLUGGED);
    assert_int_equal(engine_status(room.engine).loop, LOOP_BROKEN);
}

TEST(a_loop_too_long_to_measure_is_taken_by_ear)
{
    EquipmentConfig equipment = equipment_ideal();
    equipment.speaker_latency = 1100;
    build_room((RoomPlan){.seed = 9, .equipment = &equipment});
    play(35, -10);
    assert_between(play(10, -10), -25, -9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unplugged_speaker_stays_quiet_and_recovers),
        cmocka_unit_test(a_microphone_that_wakes_from_digital_silence_is_measured_at_once),
        cmocka_unit_test(it_follows_an_amplifier_that_is_turned),
        cmocka_unit_test(a_faded_out_node_keeps_its_level_and_can_hand_it_on),
        cmocka_unit_test(a_call_stays_under_a_ceiling_that_has_been_lowered),
        cmocka_unit_test(a_loop_too_long_to_measure_is_taken_by_ear),
    };
    const struct CMUnitTest long_tests[] = {
        cmocka_unit_test(any_loop_gain_comes_to_the_working_point_without_a_first_squeal),
        cmocka_unit_test(it_finds_and_keeps_its_level_while_neighbours_play),
        cmocka_unit_test(neighbours_are_never_taken_for_its_own_speaker),
        cmocka_unit_test(a_broken_loop_is_silent_but_for_soft_short_calls_that_grow_rarer),
        cmocka_unit_test(a_mended_loop_sings_within_a_minute_and_without_a_burst),
        cmocka_unit_test(a_loop_with_drifting_clocks_is_kept_and_its_loss_is_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) + run_long_tests(long_tests);
}
