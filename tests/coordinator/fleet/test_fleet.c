/* The fleet and its alerts, on a simulated clock. */
#include <stdlib.h>
#include <string.h>

#include "tests/coordinator/fleet/simulated_node.h"

TEST(each_fault_opens_one_alert_after_its_time_and_closes_it_after_a_calm)
{
    const struct {
        const char *kind;
        float *field, value;
        int opens_s, closes_s;
    } faults[] = {
        {"dead-microphone", &record->meters.input_db, -200, 10, 2},
        {"silent", &record->meters.output_db, -90, 300, 2},
        {"stuck-tone", &record->meters.tone_hz, 440, 300, 3},
        {"clipping", &record->clipped_samples, 5, 10, 30},
        {"xruns", &record->xruns, 2, 5, 30},
        {"heat", &record->temperature_c, 81, 10, 30},
        {"undervoltage", &record->undervoltage, 1, 1, 60},
    };
    play_s(600);
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        float healthy = *faults[i].field;
        char expected[32];
        *faults[i].field = faults[i].value;
        play_s(faults[i].opens_s - 1);
        assert_told("");
        play_s(1);
        *faults[i].field = healthy;
        play_s(faults[i].closes_s - 1);
        snprintf(expected, sizeof expected, "+%s ", faults[i].kind);
        assert_told(expected);
        play_s(1);
        expected[0] = '-';
        assert_told(expected);
    }
}

TEST(jack_down_is_an_alert_but_a_slow_start_is_not)
{
    record->state = NODE_NO_AUDIO;
    play_s(3);
    assert_told("");
    play_s(1);
    assert_string_equal(state_of(7), "no-audio");
    record->state = NODE_PLAYING;
    play_s(2);
    assert_told("+jack-down -jack-down ");
}

TEST(a_broken_loop_is_blamed_on_the_microphone_only_when_that_is_dead)
{
    record->loop = REPORTED_LOOP_BROKEN;
    record->meters.output_db = -100;
    play_s(400);
    assert_told("+broken-loop ");
    record->meters.input_db = -200;
    play_s(400);
    assert_told("-broken-loop +dead-microphone ");
}

TEST(a_resting_node_is_no_alert)
{
    record->state = NODE_RESTING;
    record->loop = REPORTED_LOOP_BROKEN;
    record->meters.input_db = record->meters.output_db = -200;
    play_s(3600);
    assert_told("");
    assert_string_equal(state_of(7), "resting");
}

TEST(tones_that_change_are_not_stuck_but_one_that_wavers_is)
{
    for (int i = 0; i < 100; i++) {
        record->meters.tone_hz = i % 2 ? 440 : 660;
        play_s(20);
    }
    assert_told("");
    for (int i = 0; i < 40; i++) {
        record->meters.tone_hz = 1000 + i % 3 * 10;
        play_s(9);
        record->meters.tone_hz = 0;
        play_s(1);
    }
    assert_told("+stuck-tone ");
}

TEST(a_temperature_that_hovers_at_the_limit_gives_one_alert)
{
    for (int i = 0; i < 20; i++) {
        record->temperature_c = i % 2 ? 78 : 81;
        play_s(60);
    }
    assert_told("+heat ");
}

TEST(a_clean_stop_closes_alerts_and_is_never_lost)
{
    record->undervoltage = 1;
    play_s(2);
    record->state = NODE_STOPPED;
    play_s(1);
    wait_s(60);
    assert_string_equal(state_of(7), "stopped");
    restart();
    record->state = NODE_PLAYING;
    record->undervoltage = 0;
    play_s(1);
    assert_told("+undervoltage -undervoltage ");
    assert_string_equal(state_of(7), "playing");
}

TEST(old_records_and_late_packets_of_an_earlier_run_do_not_change_the_present)
{
    play_s(5);
    Packet late = packet;
    late.records[0].state = NODE_STOPPED;
    late.records[0].sequence = 2;
    hear(&late);
    assert_string_equal(state_of(7), "playing");
    restart();
    play_s(1);
    hear(&late);
    assert_string_equal(state_of(7), "playing");
    assert_told("restarted ");
}

TEST(a_return_after_a_power_cut_says_so)
{
    play_s(5);
    wait_s(60);
    restart();
    packet.info.boot++;
    play_s(1);
    assert_told("+lost rebooted -lost ");
}

TEST(five_starts_in_ten_minutes_are_a_restart_loop_until_the_node_stays_up)
{
    for (int i = 0; i < 10; i++, restart()) {
        play_s(200);
    }
    assert_null(strstr(told, "restart-loop"));
    for (int i = 0; i < 5; i++) {
        restart();
        play_s(10);
    }
    assert_contains(told, "+restart-loop");
    told[0] = '\0';
    play_s(600);
    assert_told("-restart-loop ");
}

TEST(an_advertised_node_that_sends_nothing_is_shown_until_it_reports_or_leaves)
{
    const Service services[] = {{.id = 7, .name = "door", .addresses.count = 1},
                                {.id = 8, .name = "mute", .addresses.count = 1}};
    fleet_set_advertised(fleet, services, 2, now);
    wait_s(6);
    assert_told("+unheard +unheard ");
    assert_string_equal(state_of(8), "lost");
    fleet_set_advertised(fleet, services, 1, now);
    play_s(2);
    assert_told("-unheard -unheard ");
    assert_string_equal(state_of(8), "");

    /* Its advertisement lingers after the goodbye. */
    record->state = NODE_STOPPED;
    play_s(1);
    wait_s(60);
    assert_told("");
}

TEST(an_alert_is_ignored_by_kind_node_or_agent)
{
    const TextItem items[] = {{.text = "heat"},
                              {.text = "xruns@door"},
                              {.text = "clipping @ lar"},
                              {.text = "undervoltage@other"}};
    alert_config.ignore = (TextList){items, COUNT_OF(items)};
    record->temperature_c = record->xruns = record->clipped_samples = 99;
    record->undervoltage = 1;
    play_s(60);
    assert_told("+undervoltage ");
}

TEST(a_lost_node_is_forgotten_when_retired_replaced_or_long_gone)
{
    play_s(1);
    wait_s(10);
    packet.header.node = 8;
    play_s(1);
    assert_told("+lost -lost forgotten ");
    wait_s(86000);
    assert_string_equal(state_of(8), "lost");
    wait_s(500);
    assert_told("+lost -lost forgotten ");

    fleet_config.retired = (TextList){&(TextItem){.text = "door"}, 1};
    play_s(10);
    assert_string_equal(state_of(8), "playing");
    wait_s(10);
    assert_told("forgotten ");
}

TEST(a_twin_of_the_same_name_does_not_hide_a_lost_node)
{
    for (int i = 0; i < 5; i++) {
        packet.header.node = 7 + i % 2;
        play_s(1);
    }
    play_s(60);
    assert_told("+lost ");
    assert_string_equal(state_of(8), "lost");
    assert_int_equal(fleet_find(fleet, "door"), 7);
}

TEST(strangers_that_never_report_give_their_places_back)
{
    for (Id id = 1; id <= 4; id++) {
        assert_non_null(fleet_session(fleet, id, now));
    }
    assert_null(fleet_session(fleet, 7, now));
    wait_s(31);
    play_s(1);
    NodeList list = fleet_list(fleet);
    assert_int_equal(list.count, 1);
    free(list.ids);
    assert_told("");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(each_fault_opens_one_alert_after_its_time_and_closes_it_after_a_calm),
        FLEET_TEST(jack_down_is_an_alert_but_a_slow_start_is_not),
        FLEET_TEST(a_broken_loop_is_blamed_on_the_microphone_only_when_that_is_dead),
        FLEET_TEST(a_resting_node_is_no_alert),
        FLEET_TEST(tones_that_change_are_not_stuck_but_one_that_wavers_is),
        FLEET_TEST(a_temperature_that_hovers_at_the_limit_gives_one_alert),
        FLEET_TEST(a_clean_stop_closes_alerts_and_is_never_lost),
        FLEET_TEST(old_records_and_late_packets_of_an_earlier_run_do_not_change_the_present),
        FLEET_TEST(a_return_after_a_power_cut_says_so),
        FLEET_TEST(five_starts_in_ten_minutes_are_a_restart_loop_until_the_node_stays_up),
        FLEET_TEST(an_advertised_node_that_sends_nothing_is_shown_until_it_reports_or_leaves),
        FLEET_TEST(an_alert_is_ignored_by_kind_node_or_agent),
        FLEET_TEST(a_lost_node_is_forgotten_when_retired_replaced_or_long_gone),
        FLEET_TEST(a_twin_of_the_same_name_does_not_hide_a_lost_node),
        FLEET_TEST(strangers_that_never_report_give_their_places_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
