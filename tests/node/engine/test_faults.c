/* What the engine finds wrong with its sound, and that it finds nothing in a healthy node. */
#include <stdio.h>

#include "node/dsp/level.h"
#include "tests/node/engine/room.h"
#include "tests/support/check.h"

static const char *const AGENTS[] = {"squidback",     "lar",          "coflo",
                                     "room-adaptive", "ecosystemics", "riti"};

static void assert_faults(unsigned dead, unsigned wired, unsigned howling)
{
    SoundFaults faults = engine_status(room.engine).faults;
    assert_int_equal(faults.dead_microphones, dead);
    assert_int_equal(faults.wired_microphones, wired);
    assert_int_equal(faults.howling_microphones, howling);
}

static void assert_healthy_for(int seconds, double loop_gain_db)
{
    play(7, loop_gain_db);
    for (int second = 7; second < seconds; second++) {
        play(1, loop_gain_db);
        EngineStatus status = engine_status(room.engine);
        assert_faults(0, 0, 0);
        assert_between(status.faults.inaudible_s, 0, 30);
        assert_int_equal(status.loop, LOOP_FOUND);
        assert_between(status.input_gain_db, -60, 60); /* it has not paused to measure */
    }
}

TEST(a_healthy_node_has_no_fault_in_any_room)
{
    const char *const rooms[] = {"bathroom_small", "living_room", "bathroom", "church",
                                 "hall_ballroom"};
    for (size_t i = 0; i < (slow_tests_wanted() ? 90 : 6); i++) {
        char name[64];
        snprintf(name, sizeof name, "rooms/%s.wav", rooms[i % COUNT_OF(rooms)]);
        double loop_db = -30 + 20 * (double)((i + i / 30) % 3);
        build_room((RoomPlan){.seed = i,
                              .agent = AGENTS[i % COUNT_OF(AGENTS)],
                              .response = shared_path(name),
                              .neighbour = 0.03 * db_to_gain(loop_db)});
        assert_healthy_for(slow_tests_wanted() ? 120 : 20, loop_db);
    }
}

TEST(a_tone_of_its_own_that_beats_causes_no_pause)
{
    build_room((RoomPlan){.seed = 135,
                          .agent = "room-adaptive",
                          .response = shared_path("rooms/bathroom_small.wav"),
                          .neighbour = 0.03 * db_to_gain(-10)});
    assert_healthy_for(60, -10);
}

TEST(several_healthy_microphones_have_no_fault_under_one_steady_tone)
{
    for (uint64_t seed = 0; seed < (slow_tests_wanted() ? 30 : 1); seed++) {
        build_room((RoomPlan){.seed = seed, .agent = "lar", .inputs = 4});
        assert_healthy_for(30, -10);
    }
}

TEST(crosstalk_past_a_dead_speaker_is_named_and_not_played)
{
    for (int crosstalk_db = -50; crosstalk_db <= -30; crosstalk_db += 10) {
        EquipmentConfig equipment = equipment_ideal();
        equipment.card_crosstalk = crosstalk_db;
        equipment.mains_hum = -60;
        equipment.dead_speaker = 1;
        equipment.dead_from = crosstalk_db == -40 ? 0 : 10;
        equipment.dead_until = 70;
        build_room((RoomPlan){.seed = 1, .equipment = &equipment});
        play(60, 0);
        assert_faults(0, 1, 0);
        play(10, 0);
        assert_between(room.peak_db, SILENCE_DB, -18);
        play(45, 0);
        assert_faults(0, 0, 0);
        assert_between(play(5, 0), -25, -9);
    }
}

TEST(crosstalk_beside_a_live_speaker_is_no_fault)
{
    EquipmentConfig equipment = equipment_ideal();
    equipment.card_crosstalk = -30;
    equipment.speaker_latency = 300;
    build_room((RoomPlan){.seed = 2, .equipment = &equipment});
    assert_healthy_for(15, -20);
}

TEST(a_loopback_input_is_named_and_the_other_microphones_play_on)
{
    build_room((RoomPlan){.seed = 3});
    room.loopback = 1;
    play(10, 0);
    assert_faults(0, 1, 0);

    build_room((RoomPlan){.seed = 3, .inputs = 2});
    room.loopback = 2;
    play(15, -20);
    assert_faults(0, 2, 0);
    assert_near(engine_status(room.engine).loop_gain_db, -20, 3);
    room.loopback = 0;
    play(130, -20);
    assert_faults(0, 0, 0);
}

TEST(one_dead_microphone_of_several_is_named_until_it_is_mended)
{
    for (int loop_db = -30; loop_db <= 0; loop_db += 30) {
        EquipmentConfig equipment = equipment_ideal();
        equipment.microphone_dc = 0.05;
        equipment.dead_microphone = 3;
        equipment.dead_from = loop_db ? 0 : 5;
        equipment.dead_until = 30;
        build_room((RoomPlan){.seed = 4, .inputs = 3, .equipment = &equipment});
        play(25, loop_db);
        assert_faults(4, 0, 0);
        play(10, loop_db);
        assert_faults(0, 0, 0);
    }
}

TEST(a_howl_that_the_node_did_not_make_is_named_whatever_the_agent)
{
    for (size_t i = 0; i < COUNT_OF(AGENTS); i++) {
        build_room((RoomPlan){.seed = i, .agent = AGENTS[i]});
        play(i % 2 ? 5 : 0, 0);
        room.howl = 0.3;
        play(35, 0);
        assert_faults(0, 0, 1);
        room.howl = 0;
        play(30, 0);
        assert_faults(0, 0, 0);
    }
}

TEST(the_probe_does_not_count_as_sound_and_a_rest_changes_nothing)
{
    build_room((RoomPlan){.seed = 5});
    room.howl = 0.3;
    play(20, UNPLUGGED);
    SoundFaults before = engine_status(room.engine).faults;
    assert_between(before.inaudible_s, 19, 20);
    assert_faults(0, 0, 1);

    engine_fade(room.engine, false);
    room.howl = 0;
    play(10, UNPLUGGED);
    assert_faults(0, 0, 1);
    assert_near(engine_status(room.engine).faults.inaudible_s, before.inaudible_s, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crosstalk_past_a_dead_speaker_is_named_and_not_played),
        cmocka_unit_test(a_loopback_input_is_named_and_the_other_microphones_play_on),
        cmocka_unit_test(one_dead_microphone_of_several_is_named_until_it_is_mended),
        cmocka_unit_test(a_howl_that_the_node_did_not_make_is_named_whatever_the_agent),
    };
    const struct CMUnitTest long_tests[] = {
        cmocka_unit_test(a_healthy_node_has_no_fault_in_any_room),
        cmocka_unit_test(a_tone_of_its_own_that_beats_causes_no_pause),
        cmocka_unit_test(several_healthy_microphones_have_no_fault_under_one_steady_tone),
        cmocka_unit_test(crosstalk_beside_a_live_speaker_is_no_fault),
        cmocka_unit_test(the_probe_does_not_count_as_sound_and_a_rest_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) + run_long_tests(long_tests);
}
