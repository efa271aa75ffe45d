#include "tests/support/check.h"

#include <math.h>
#include <stdlib.h>

#include "node/rehearsal/record/timeline.h"

TEST(timeline_keeps_the_shape_of_a_long_run_in_fixed_memory)
{
    enum { SPAN = 32, COLUMNS = 700 };
    Timeline timeline = timeline_make(2);
    for (size_t row = 0; row < SPAN * COLUMNS; row++) {
        timeline_add(&timeline, (float[]){(float)row, row % 3 == 0 ? 5 : NAN});
    }
    assert_int_equal(timeline.columns, COLUMNS);
    for (size_t column = 0; column < COLUMNS; column++) {
        assert_near(timeline_at(&timeline, column, 0), SPAN * column + (SPAN - 1) / 2.0, 0.05);
        assert_near(timeline_at(&timeline, column, 1), 5, 1e-5);
    }
    free(timeline.values);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(timeline_keeps_the_shape_of_a_long_run_in_fixed_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
