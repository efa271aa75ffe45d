#include <stdlib.h>

#include "common/memory.h"
#include "tests/node/host/configs.h"

static const double LENGTH_S = 2700;

static ScoreConfig keys_of(const char *keys)
{
    setenv("TZ", BERLIN, true);
    tzset();
    char *text = string_format("[score]\n%s\n", keys);
    NodeConfig *config = good_config(text);
    ScoreConfig score = config->score;
    score.file = "walk.csv";
    config_release(config);
    free(text);
    return score;
}

static Timeline timeline_of(const char *keys)
{
    ScoreConfig config = keys_of(keys);
    return timeline_new(&config, LENGTH_S);
}

static Moment uptime(double seconds)
{
    return (Moment){seconds, NAN};
}

static double elapsed_at(const char *keys, const char *time)
{
    Timeline timeline = timeline_of(keys);
    return timeline_elapsed_s(&timeline, (Moment){5, (double)utc(time)});
}

TEST(a_score_at_boot_starts_with_the_first_sound_and_only_once)
{
    Timeline timeline = timeline_of("");
    assert_true(isnan(timeline_elapsed_s(&timeline, uptime(20))));
    timeline_boot(&timeline, uptime(20));
    timeline_boot(&timeline, uptime(50));
    assert_near(timeline_elapsed_s(&timeline, uptime(60)), 40, 0);
}

TEST(a_trigger_starts_a_waiting_or_ended_score_but_not_a_running_one)
{
    Timeline timeline = timeline_of("start = Trigger");
    timeline_boot(&timeline, uptime(1));
    assert_true(isnan(timeline_elapsed_s(&timeline, uptime(2))));
    assert_true(timeline_trigger(&timeline, uptime(100)));
    assert_false(timeline_trigger(&timeline, uptime(200)));
    assert_near(timeline_elapsed_s(&timeline, uptime(300)), 200, 0);
    assert_true(timeline_trigger(&timeline, uptime(100 + LENGTH_S)));
}

TEST(retrigger_lets_a_false_start_be_taken_again)
{
    Timeline timeline = timeline_of("start = trigger\nretrigger = yes");
    assert_true(timeline_trigger(&timeline, uptime(100)));
    assert_true(timeline_trigger(&timeline, uptime(110)));
    assert_near(timeline_elapsed_s(&timeline, uptime(111)), 1, 0);
}

TEST(a_node_that_has_just_booted_rejoins_an_agreed_start)
{
    assert_near(elapsed_at("start = 2027-05-01 19:30", "2027-05-01 17:40"), 600, 0);
    assert_near(elapsed_at("start = 2027-01-01 19:30:15", "2027-01-01 18:30"), -15, 0);
    assert_near(elapsed_at("start = 2027-05-01T19:30Z", "2027-05-01 19:31"), 60, 0);
    assert_near(elapsed_at("start = 2027-05-01 19:30 utc", "2027-05-01 19:31"), 60, 0);
    assert_near(elapsed_at("start = 2027-05-01 19:30 -04:00", "2027-05-01 23:31"), 60, 0);
}

TEST(a_daily_score_runs_over_midnight_and_then_waits_for_the_next)
{
    assert_near(elapsed_at("start = 23:45", "2027-01-01 23:15"), 1800, 0);
    assert_near(elapsed_at("start = 23:45", "2027-01-02 21:45"), -3600, 0);
    assert_near(elapsed_at("start = 12:00", "2027-03-28 10:01"), 60, 0);
    assert_near(elapsed_at("start = 12:00\nloop = on", "2027-03-28 09:00"), 22 * 3600, 0);
}

TEST(an_agreed_start_waits_for_the_time_and_ignores_triggers)
{
    const char *starts[] = {"start = 19:30", "start = 2027-05-01 19:30"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        Timeline timeline = timeline_of(starts[i]);
        assert_false(timeline_trigger(&timeline, uptime(1)));
        assert_true(isnan(timeline_elapsed_s(&timeline, uptime(2))));
    }
}

TEST(a_reload_keeps_the_place_unless_the_start_has_changed)
{
    Timeline timeline = timeline_of("start = trigger");
    timeline_trigger(&timeline, uptime(10));
    ScoreConfig looping = keys_of("start = trigger\nloop = true");
    timeline_change(&timeline, &looping, LENGTH_S);
    assert_near(timeline_elapsed_s(&timeline, uptime(15)), 5, 0);
    ScoreConfig at_boot = keys_of("start = boot");
    timeline_change(&timeline, &at_boot, LENGTH_S);
    assert_true(isnan(timeline_elapsed_s(&timeline, uptime(16))));
}

TEST(a_start_that_cannot_be_read_is_refused)
{
    assert_refused("[score]\nstart = dusk\n", "node.ini:2: start: cannot read 'dusk'");
    assert_refused("[score]\nstart = 2027-02-30 19:30\n", "accepted: boot, trigger");
    assert_refused("[score]\nstart = 2027-05-01\n", "accepted");
    assert_refused("[score]\nstart = 01-05-27 19:30\n", "accepted");
    assert_refused("[score]\nstart = 2027-05-01 19:30 CEST\n", "accepted");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_score_at_boot_starts_with_the_first_sound_and_only_once),
        cmocka_unit_test(a_trigger_starts_a_waiting_or_ended_score_but_not_a_running_one),
        cmocka_unit_test(retrigger_lets_a_false_start_be_taken_again),
        cmocka_unit_test(a_node_that_has_just_booted_rejoins_an_agreed_start),
        cmocka_unit_test(a_daily_score_runs_over_midnight_and_then_waits_for_the_next),
        cmocka_unit_test(an_agreed_start_waits_for_the_time_and_ignores_triggers),
        cmocka_unit_test(a_reload_keeps_the_place_unless_the_start_has_changed),
        cmocka_unit_test(a_start_that_cannot_be_read_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
