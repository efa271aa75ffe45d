/* The troubles that a node raises, alerts across a rest, and faults in a backlog. */
#include "tests/coordinator/fleet/simulated_node.h"

static void raise_trouble(TroubleKind kind, const char *text)
{
    record->troubles = 1u << kind;
    packet.troubles.count = 1;
    packet.troubles.items[0] = (Trouble){.kind = kind, .uptime_s = packet.header.uptime_s};
    report_text(packet.troubles.items[0].text, TEXT_SIZE, text);
}

static void clear_troubles(void)
{
    record->troubles = 0;
    packet.troubles.count = 0;
}

TEST(every_trouble_is_one_alert_of_its_name_in_the_words_of_the_node)
{
    for (TroubleKind kind = 0; kind < TROUBLE_KIND_COUNT; kind++) {
        raise_trouble(kind, "particulars");
        play_s(60);
        assert_string_equal(last_opened.text, "particulars");
        assert_int_equal(last_opened.severity, trouble_severity(kind));
        clear_troubles();
        play_s(5);
        char expected[64];
        snprintf(expected, sizeof expected, "+%s -%s ", TROUBLE_NAMES[kind], TROUBLE_NAMES[kind]);
        assert_told(expected);
    }
}

TEST(new_words_for_a_trouble_change_its_alert_and_open_no_other)
{
    raise_trouble(TROUBLE_BAD_CONFIG, "line 3");
    record->state = NODE_NO_AUDIO;
    play_s(30);
    raise_trouble(TROUBLE_BAD_CONFIG, "line 9");
    play_s(1);
    NodeStatus status;
    fleet_copy(fleet, 7, &status, NULL);
    assert_string_equal(status.alerts[ALERT_BAD_CONFIG].text, "line 9");
    assert_told("+bad-config ");
}

TEST(a_cause_hides_its_effects)
{
    record->inaudible = true;
    record->loop = REPORTED_LOOP_BROKEN;
    record->meters.input_db = -200;
    raise_trouble(TROUBLE_MISSING_PORT, "in_1");
    play_s(600);
    assert_told("+missing-port ");
    record->meters.input_db = -3;
    record->meters.tone_hz = 900;
    record->clipped_samples = 50;
    raise_trouble(TROUBLE_FOREIGN_HOWL, "in_1");
    play_s(600);
    assert_told("+foreign-howl -missing-port ");
}

TEST(an_inaudible_agent_is_silent_though_the_probe_sounds)
{
    record->meters.output_db = -42;
    record->inaudible = true;
    play_s(300);
    assert_told("+silent ");
}

TEST(a_call_now_and_then_does_not_close_a_broken_loop)
{
    record->inaudible = true;
    for (int call = 0; call < 50; call++) {
        record->loop = REPORTED_LOOP_BROKEN;
        record->meters.output_db = -200;
        play_s(30);
        record->loop = REPORTED_LOOP_SEARCHING;
        record->meters.output_db = -20;
        play_s(8);
    }
    assert_told("+broken-loop ");
}

TEST(a_fault_is_not_over_because_the_node_rests_loses_jack_or_has_just_woken)
{
    for (NodeState pause = NODE_RESTING; pause <= NODE_NO_AUDIO; pause++) {
        raise_trouble(TROUBLE_WIRED_LOOP, "in_1");
        play_s(20);
        clear_troubles();
        record->state = pause;
        play_s(3600);
        record->state = NODE_PLAYING;
        raise_trouble(TROUBLE_WIRED_LOOP, "from before the pause");
        play_s(1);
        clear_troubles();
        play_s(40);
        assert_null(strstr(told, "-wired-loop"));
    }
    play_s(10);
    assert_told("+wired-loop +jack-down -jack-down -wired-loop ");
}

static Record backlog[4000];
static size_t backlog_count;

static void play_out_of_reach_s(int seconds)
{
    for (int i = 0; i < seconds; i++) {
        record->sequence++;
        record->uptime_s = packet.header.uptime_s;
        backlog[backlog_count++] = *record;
        wait_s(1);
    }
}

/* Sends those of the backlog's records that fall in this third of its packets. */
static void send_third(size_t third)
{
    for (size_t i = 0; i < backlog_count; i++) {
        if (i / 6 % 3 == third) {
            packet.header.counter++;
            hear(&(Packet){packet.header, .record_count = 1, .records = {backlog[i]}});
        }
    }
}

/* Out of order and partly twice, as on a bad network. */
static void catch_up(void)
{
    static const size_t THIRDS[] = {2, 0, 2, 1, 0};
    for (size_t pass = 0; pass < COUNT_OF(THIRDS); pass++) {
        play_s(2);
        send_third(THIRDS[pass]);
    }
    backlog_count = 0;
}

TEST(a_fault_in_a_backlog_opens_and_closes_once_at_its_true_time)
{
    play_s(5);
    play_out_of_reach_s(1000);
    double began = now.wall_s;
    record->meters.input_db = -200;
    play_out_of_reach_s(12);
    record->meters.input_db = -40;
    play_out_of_reach_s(1000);
    catch_up();
    assert_told("+lost -lost +dead-microphone -dead-microphone ");
    assert_true(last_opened.past && last_closed.past);
    assert_near(last_opened.time, began + 9, 0.01);
    assert_near(last_closed.time, began + 13, 0.01);
}

TEST(a_trouble_in_a_backlog_has_the_words_of_its_event)
{
    play_s(5);
    play_out_of_reach_s(100);
    Event raised = {1, packet.header.uptime_s, SEVERITY_ERROR, "missing-port", "no out_2"};
    record->troubles = 1u << TROUBLE_MISSING_PORT;
    play_out_of_reach_s(1);
    record->troubles = 0;
    play_out_of_reach_s(100);
    hear(&(Packet){packet.header, .event_count = 1, .events = {raised}});
    catch_up();
    assert_told("+lost -lost +missing-port -missing-port ");
    assert_string_equal(last_opened.text, "no out_2");
}

TEST(a_fault_that_was_also_seen_live_is_not_told_again_from_the_backlog)
{
    record->undervoltage = 1;
    play_s(5);
    play_out_of_reach_s(100);
    record->undervoltage = 0;
    record->temperature_c = 90;
    play_out_of_reach_s(100);
    catch_up();
    record->temperature_c = 50;
    play_s(100);
    assert_told("+undervoltage +lost -lost +heat -heat -undervoltage ");
}

TEST(a_hole_that_is_never_filled_does_not_hide_the_rest_of_a_backlog)
{
    play_s(5);
    play_out_of_reach_s(100);
    backlog_count = 0;
    record->undervoltage = 1;
    play_out_of_reach_s(1);
    record->undervoltage = 0;
    play_out_of_reach_s(100);
    catch_up();
    play_s(10);
    assert_told("+lost -lost +undervoltage -undervoltage ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(every_trouble_is_one_alert_of_its_name_in_the_words_of_the_node),
        FLEET_TEST(new_words_for_a_trouble_change_its_alert_and_open_no_other),
        FLEET_TEST(a_cause_hides_its_effects),
        FLEET_TEST(an_inaudible_agent_is_silent_though_the_probe_sounds),
        FLEET_TEST(a_call_now_and_then_does_not_close_a_broken_loop),
        FLEET_TEST(a_fault_is_not_over_because_the_node_rests_loses_jack_or_has_just_woken),
        FLEET_TEST(a_fault_in_a_backlog_opens_and_closes_once_at_its_true_time),
        FLEET_TEST(a_trouble_in_a_backlog_has_the_words_of_its_event),
        FLEET_TEST(a_fault_that_was_also_seen_live_is_not_told_again_from_the_backlog),
        FLEET_TEST(a_hole_that_is_never_filled_does_not_hide_the_rest_of_a_backlog),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
