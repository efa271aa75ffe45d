/* The log's roll-up and size cap, on a simulated clock. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "coordinator/store/database.h"
#include "coordinator/store/query.h"
#include "coordinator/store/sql.h"
#include "coordinator/store/store.h"
#include "tests/support/check.h"

enum { START = 1800000000 /* on an hour */, OUTPUT_DB = 2, XRUNS = 8, TEMPERATURE_C = 15 };
static const Id NODE = 0xfedcba9876543210, RUN = 0x8000000000000001;

static const char *path;
static Store *store;
static sqlite3 *reader;

static int set_up(void **state)
{
    (void)state;
    static int count;
    char name[32];
    snprintf(name, sizeof name, "log-%d.db", ++count);
    path = scratch_file(name, NULL, 0);
    store = store_open(path, &(Error){0});
    reader = database_open_reader(path);
    return !store || !reader || !store_check(store, NULL, &(Error){0});
}

static int tear_down(void **state)
{
    (void)state;
    sqlite3_close(reader);
    store_close(store);
    return 0;
}

/* Sequence 1 is the second at START. Odd seconds know the temperature. */
static void add(Id node, uint32_t sequence, double time)
{
    Record record = record_unknown();
    record.sequence = sequence;
    record.state = NODE_PLAYING;
    record.meters.output_db = -(float)((sequence - 1) % 60);
    record.xruns = 1;
    record.temperature_c = sequence % 2 ? (float)(sequence % 60) : NAN;
    store_add_record(store, node, RUN, time, &record);
}

static void add_seconds(uint32_t first, uint32_t last)
{
    store_begin(store);
    for (uint32_t sequence = first; sequence <= last; sequence++) {
        add(NODE, sequence, START + sequence - 1);
    }
    assert_true(store_commit(store, &(Error){0}));
}

static void tidy_up(Retention retention, double now, int rounds)
{
    for (int i = 0; i < rounds; i++) {
        Error error;
        store_begin(store);
        store_sum_up(store, retention, now);
        store_tidy(store, retention, now);
        if (!store_commit(store, &error)) {
            fail_msg("%s", error.message);
        }
    }
}

static Span span_of(int64_t from, int64_t step_s)
{
    Span span;
    assert_true(query_history(reader, NODE, from, step_s, &span, 1));
    return span;
}

static int64_t ask(const char *sql)
{
    return sql_integer(reader, sql, -1);
}

TEST(any_order_of_doubled_sequences_is_stored_once_and_ends_as_one_range)
{
    enum { COUNT = 300 };
    unsigned seed = 1;
    bool sent[COUNT + 1] = {false};
    for (int distinct = 0; distinct < COUNT;) {
        store_begin(store);
        for (int i = 0; i < 100; i++) {
            uint32_t sequence = 1 + rand_r(&seed) % COUNT;
            distinct += !sent[sequence];
            sent[sequence] = true;
            add(NODE, sequence, START + sequence);
        }
        assert_true(store_commit(store, &(Error){0}));
        assert_int_equal(ask("SELECT count(*) FROM seconds"), distinct);
        assert_int_equal(ask("SELECT sum(last - first + 1) FROM received"), distinct);
    }
    assert_int_equal(ask("SELECT count(*) FROM received"), 1);
}

TEST(history_is_the_same_before_and_after_seconds_roll_up)
{
    add_seconds(1, 3600);
    for (int round = 0; round < 3; round++) {
        Span hour = span_of(START, 3600);
        assert_near(hour.seconds, 3600, 0);
        assert_near(span_value(&hour, OUTPUT_DB), -29.5, 1e-9);
        assert_near(span_value(&hour, XRUNS), 3600, 0);
        assert_near(span_value(&hour, TEMPERATURE_C), 59, 0);
        assert_true(isnan(span_value(&hour, 0)));
        tidy_up((Retention){600, 100}, START + 3600, 2);
    }
    assert_int_equal(ask("SELECT count(*) FROM seconds"), 600);
    assert_near(span_of(START + 3000, 5).seconds, 5, 0);
    assert_near(span_of(START + 2940, 5).seconds, 60, 0);
}

TEST(a_late_record_joins_its_minute_and_a_double_of_a_rolled_up_one_does_not)
{
    add_seconds(1, 20);
    tidy_up((Retention){60, 100}, START + 1000, 1);
    assert_int_equal(ask("SELECT count(*) FROM seconds"), 0);
    add_seconds(1, 60);
    /* Too soon for another summing up: they must not be deleted before it. */
    tidy_up((Retention){60, 100}, START + 1001, 1);
    assert_int_equal(ask("SELECT count(*) FROM seconds"), 40);
    tidy_up((Retention){60, 100}, START + 2000, 1);
    assert_int_equal(ask("SELECT count(*) FROM seconds"), 0);

    Span minute = span_of(START, 60);
    assert_near(minute.seconds, 60, 0);
    assert_near(span_value(&minute, OUTPUT_DB), -29.5, 1e-9);
    assert_near(span_value(&minute, XRUNS), 60, 0);
    assert_near(span_value(&minute, TEMPERATURE_C), 59, 0);
}

TEST(at_the_cap_old_seconds_go_before_any_minute)
{
    for (uint32_t second = 0; second < 8 * 3600; second += 600) {
        add_seconds(second + 1, second + 600);
        tidy_up((Retention){1e6, 1}, START + second + 600, 1);
        assert_between(store_size_bytes(store), 0, 1e6);
    }
    assert_between(ask("SELECT count(*) FROM seconds"), 3600, 4 * 3600);
    assert_int_equal(ask("SELECT sum(seconds) FROM minutes"), 8 * 3600);
}

TEST(a_lowered_cap_shrinks_the_file_and_keeps_the_newest_minutes_and_the_events)
{
    enum { MINUTES = 12000 };
    store_begin(store);
    store_add_event(store, &(LogEvent){.time = START, .kind = "opening"});
    for (uint32_t minute = 0; minute < MINUTES; minute++) {
        add(NODE, minute + 1, START + minute * 60.0);
        add(5, minute + 1, START + minute * 60.0);
    }
    assert_true(store_commit(store, &(Error){0}));
    double now = START + MINUTES * 60.0;
    assert_between(store_size_bytes(store), 2e6, 1e9);
    for (int i = 0; i < 100 && store_size_bytes(store) > 1e6; i++) {
        tidy_up((Retention){60, 1}, now, 1);
    }
    assert_int_equal(ask("SELECT count(*) FROM events"), 1);
    assert_int_equal(ask("SELECT max(minute) FROM minutes"), (int64_t)now / 60 - 1);
    assert_between(ask("SELECT count(*) FROM minutes WHERE node = 5"), 1440, MINUTES - 1);
    assert_int_equal(ask("SELECT 2 * sum(node = 5) - count(*) FROM minutes"), 0);

    sqlite3_close(reader);
    store_close(store);
    reader = NULL;
    store = NULL;
    struct stat file;
    assert_int_equal(stat(path, &file), 0);
    assert_between(file.st_size, 1, 1e6);
}

TEST(a_flood_of_events_cannot_pass_the_cap_or_push_out_history)
{
    add_seconds(1, 600);
    for (int round = 0; round < 100; round++) {
        store_begin(store);
        for (int i = 0; i < 200; i++) {
            store_add_event(store, &(LogEvent){.time = START, .text = "Again and again and again"});
        }
        assert_true(store_commit(store, &(Error){0}));
        tidy_up((Retention){1e6, 1}, START + 1e5, 1);
        assert_between(store_size_bytes(store), 0, 1e6);
    }
    assert_int_equal(ask("SELECT count(*) FROM seconds"), 600);
}

static void set_clock(Id boot, double booted, bool trusted)
{
    store_begin(store);
    store_add_node(store, &(KnownNode){.id = NODE, .last_seen = NAN});
    store_set_clock(store, &(ClockSetting){boot, booted, .trusted = trusted}, booted);
    assert_true(store_commit(store, &(Error){0}));
}

/* Loud and hot, unlike what add() makes. */
static void add_later_run(double began, uint32_t seconds)
{
    store_begin(store);
    for (uint32_t second = 0; second < seconds; second++) {
        Record record = {.sequence = second + 1, .meters.output_db = 10, .temperature_c = 99};
        store_add_record(store, NODE, RUN + 1, began + second, &record);
    }
    assert_true(store_commit(store, &(Error){0}));
}

TEST(a_backlog_that_a_wrong_clock_laid_over_true_history_is_taken_out_of_it_again)
{
    set_clock(1, START, false);
    add_seconds(1, 3600);
    set_clock(2, START + 3600, false);
    add_later_run(START + 1800, 3600);
    tidy_up((Retention){1e6, 100}, START + 5400, 1);
    assert_near(span_of(START, 3600).seconds, 5400, 0);

    set_clock(2, START + 3600 + 5430.25, false);
    Span first = span_of(START, 7200), second = span_of(START + 7200, 7200);
    assert_near(first.seconds, 3600, 0);
    assert_near(span_value(&first, OUTPUT_DB), -29.5, 1e-9);
    assert_near(span_value(&first, TEMPERATURE_C), 59, 0);
    assert_near(second.seconds, 3600, 0);
    assert_near(span_value(&second, OUTPUT_DB), 10, 1e-9);
    assert_int_equal(ask("SELECT min(time) * 4 FROM seconds WHERE output_db = 10"),
                     (START + 7230LL) * 4 + 1);
}

TEST(minutes_whose_seconds_are_gone_move_with_the_clock_too)
{
    set_clock(1, START, false);
    add_later_run(START, 3600);
    tidy_up((Retention){600, 100}, START + 3600, 1);
    set_clock(1, START + 1800, false);
    assert_near(span_of(START, 1800).seconds, 0, 0);
    assert_near(span_of(START + 1800, 1800).seconds, 1800, 0);
    assert_near(span_of(START + 3600, 1800).seconds, 1800, 0);
}

TEST(a_step_of_a_clock_that_was_trusted_moves_nothing)
{
    set_clock(1, START, false);
    add_seconds(1, 60);
    set_clock(1, START, true);
    set_clock(1, START + 7200, false);
    assert_near(span_of(START, 60).seconds, 60, 0);
}

#define STORE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(any_order_of_doubled_sequences_is_stored_once_and_ends_as_one_range),
        STORE_TEST(history_is_the_same_before_and_after_seconds_roll_up),
        STORE_TEST(a_late_record_joins_its_minute_and_a_double_of_a_rolled_up_one_does_not),
        STORE_TEST(at_the_cap_old_seconds_go_before_any_minute),
        STORE_TEST(a_lowered_cap_shrinks_the_file_and_keeps_the_newest_minutes_and_the_events),
        STORE_TEST(a_backlog_that_a_wrong_clock_laid_over_true_history_is_taken_out_of_it_again),
        STORE_TEST(minutes_whose_seconds_are_gone_move_with_the_clock_too),
        STORE_TEST(a_step_of_a_clock_that_was_trusted_moves_nothing),
        STORE_TEST(a_flood_of_events_cannot_pass_the_cap_or_push_out_history),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
