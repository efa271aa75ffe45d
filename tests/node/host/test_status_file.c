#include "node/host/status_file.h"
#include "tests/support/check.h"

/* How often it is written in `seconds`, if the text changes every `period_s`. */
static int count_writes(int seconds, int period_s)
{
    StatusFile file = {0};
    int writes = 0;
    for (int second = 1; second <= seconds; second++) {
        writes += status_file_is_due(&file, second / period_s % 2 ? "broken" : "fine", second);
    }
    return writes;
}

enum { DAY_S = 86400 };

TEST(a_steady_status_is_written_once)
{
    assert_int_equal(count_writes(DAY_S, 2 * DAY_S), 1);
}

TEST(a_passing_fault_is_not_written)
{
    assert_int_equal(count_writes(DAY_S, 5), 1);
}

TEST(each_of_a_few_lasting_changes_is_written)
{
    assert_int_equal(count_writes(599, 60), 10);
}

TEST(a_fault_that_comes_and_goes_is_written_about_once_an_hour)
{
    assert_between(count_writes(10 * DAY_S, 60), 240, 251);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_steady_status_is_written_once),
        cmocka_unit_test(a_passing_fault_is_not_written),
        cmocka_unit_test(each_of_a_few_lasting_changes_is_written),
        cmocka_unit_test(a_fault_that_comes_and_goes_is_written_about_once_an_hour),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
