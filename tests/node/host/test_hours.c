#include <stdlib.h>

#include "tests/node/host/configs.h"

static Hours hours_of(const char *zone, const char *text)
{
    setenv("TZ", zone, true);
    NodeConfig *config = good_config(text);
    Hours hours = config->hours;
    config_release(config);
    return hours;
}

#define assert_at(hours, time, opening) \
    assert_int_equal(hours_at(&(hours), utc(time), true), OPENING_##opening)

/* 4 January 2027 is a Monday. */

TEST(without_hours_a_node_always_plays)
{
    Hours hours = hours_of("UTC", "[hours]\nunknown_time = rest\n");
    assert_at(hours, "2027-01-04 03:00", OPEN);
    assert_int_equal(hours_at(&hours, 0, false), OPENING_OPEN);
}

TEST(a_span_includes_its_start_and_not_its_end)
{
    Hours hours = hours_of("UTC", "[hours]\ndaily = 10:00-13:00, 14.30 – 18\n");
    assert_at(hours, "2027-01-04 09:59", CLOSED);
    assert_at(hours, "2027-01-04 10:00", OPEN);
    assert_at(hours, "2027-01-04 13:00", CLOSED);
    assert_at(hours, "2027-01-04 14:30", OPEN);
    assert_at(hours, "2027-01-04 17:59", OPEN);
    assert_at(hours, "2027-01-04 18:00", CLOSED);
}

TEST(a_weekday_replaces_the_daily_hours)
{
    Hours hours = hours_of("UTC", "[hours]\ndaily = 10-18\nMonday = Closed\nsunday = 12 to 20\n");
    assert_at(hours, "2027-01-04 12:00", CLOSED);
    assert_at(hours, "2027-01-05 11:00", OPEN);
    assert_at(hours, "2027-01-10 11:00", CLOSED);
    assert_at(hours, "2027-01-10 19:00", OPEN);
}

TEST(naming_open_days_closes_the_rest_and_naming_closed_days_does_not)
{
    Hours weekend = hours_of("UTC", "[hours]\nsaturday = 10-18\n");
    assert_at(weekend, "2027-01-05 12:00", CLOSED);
    Hours not_monday = hours_of("UTC", "[hours]\nmonday = closed\n");
    assert_at(not_monday, "2027-01-04 23:59", CLOSED);
    assert_at(not_monday, "2027-01-05 00:00", OPEN);
}

TEST(a_night_belongs_to_the_day_that_it_starts_on)
{
    Hours hours = hours_of("UTC", "[hours]\nsaturday = 20:00-02:00\nclosed = 2027-01-16\n");
    assert_at(hours, "2027-01-09 01:00", CLOSED);
    assert_at(hours, "2027-01-10 01:59", OPEN);
    assert_at(hours, "2027-01-10 02:00", CLOSED);
    assert_at(hours, "2027-01-17 01:00", CLOSED);
    assert_at(hours, "2028-01-02 01:00", OPEN);
}

TEST(closed_dates_may_be_ranges_and_may_recur_over_the_new_year)
{
    Hours hours =
        hours_of("UTC", "[hours]\nclosed = 2027-08-01 to 2027-08-15, 12-24 to 01-02, 02-29\n");
    assert_at(hours, "2027-07-31 23:59", OPEN);
    assert_at(hours, "2027-08-15 23:59", CLOSED);
    assert_at(hours, "2028-08-10 12:00", OPEN);
    assert_at(hours, "2031-01-02 12:00", CLOSED);
    assert_at(hours, "2031-01-03 12:00", OPEN);
    assert_at(hours, "2028-02-29 12:00", CLOSED);
}

TEST(quiet_hours_may_cross_midnight_and_never_open_a_closed_gallery)
{
    Hours hours = hours_of("UTC", "[hours]\ndaily = 06:00-24:00\nquiet = 22:00-08:00\n");
    assert_at(hours, "2027-01-04 21:59", OPEN);
    assert_at(hours, "2027-01-04 22:00", QUIET);
    assert_at(hours, "2027-01-05 03:00", CLOSED);
    assert_at(hours, "2027-01-05 07:59", QUIET);
    assert_at(hours, "2027-01-05 08:00", OPEN);
}

TEST(hours_follow_the_wall_clock_across_daylight_saving)
{
    Hours hours = hours_of(BERLIN, "[hours]\ndaily = 10:00-18:00, 22:00-04:00\n");
    assert_at(hours, "2027-03-27 08:59", CLOSED);
    assert_at(hours, "2027-03-27 09:00", OPEN);
    assert_at(hours, "2027-03-28 01:59", OPEN);
    assert_at(hours, "2027-03-28 02:00", CLOSED);
    assert_at(hours, "2027-03-28 08:00", OPEN);
    assert_at(hours, "2027-10-31 02:59", OPEN);
    assert_at(hours, "2027-10-31 03:00", CLOSED);
    assert_at(hours, "2027-10-31 08:59", CLOSED);
}

TEST(the_policy_decides_while_the_time_is_unknown)
{
    static const struct {
        const char *text;
        Opening at_noon, at_night;
    } CASES[] = {
        {"[hours]\ndaily = 10-18\n", OPENING_OPEN, OPENING_OPEN},
        {"[hours]\ndaily = 10-18\nunknown_time = quiet\n", OPENING_QUIET, OPENING_QUIET},
        {"[hours]\ndaily = 10-18\nunknown_time = rest\n", OPENING_CLOSED, OPENING_CLOSED},
        {"[hours]\ndaily = 10-18\nunknown_time = trust\n", OPENING_OPEN, OPENING_CLOSED},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Hours hours = hours_of("UTC", CASES[i].text);
        assert_int_equal(hours_at(&hours, utc("2027-01-04 12:00"), false), CASES[i].at_noon);
        assert_int_equal(hours_at(&hours, utc("2027-01-04 03:00"), false), CASES[i].at_night);
    }
}

TEST(doubtful_hours_and_dates_are_refused_with_their_line)
{
    assert_refused("[hours]\n\ndaily = 10am-teatime\n", "node.ini:3: '10am-teatime' is not a span");
    assert_refused("[hours]\ndaily = 9-5\n", "two ways");
    assert_refused("[hours]\ndaily = 10:00-25:00\n", "24-hour");
    assert_refused("[hours]\ndaily = 10:60-12:00\n", "24-hour");
    assert_refused("[hours]\ndaily = 10:00-10:00\n", "24-hour");
    assert_refused("[hours]\nclosed = 01/02/2027\n", "YEAR-MONTH-DAY");
    assert_refused("[hours]\nclosed = 2027-02-29\n", "not a date");
    assert_refused("[hours]\nclosed = 2027-02-03 to 02-05\n", "not a date");
    assert_refused("[hours]\nclosed = 2027-02-03 to 2027-02-01\n", "ends before it starts");
    assert_refused("[hours]\ndaily = 1-2,2-3,3-4,4-5,5-6,6-7,7-8,8-9,9-10\n", "at most 8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_hours_a_node_always_plays),
        cmocka_unit_test(a_span_includes_its_start_and_not_its_end),
        cmocka_unit_test(a_weekday_replaces_the_daily_hours),
        cmocka_unit_test(naming_open_days_closes_the_rest_and_naming_closed_days_does_not),
        cmocka_unit_test(a_night_belongs_to_the_day_that_it_starts_on),
        cmocka_unit_test(closed_dates_may_be_ranges_and_may_recur_over_the_new_year),
        cmocka_unit_test(quiet_hours_may_cross_midnight_and_never_open_a_closed_gallery),
        cmocka_unit_test(hours_follow_the_wall_clock_across_daylight_saving),
        cmocka_unit_test(the_policy_decides_while_the_time_is_unknown),
        cmocka_unit_test(doubtful_hours_and_dates_are_refused_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
