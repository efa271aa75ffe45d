#include <pthread.h>
#include <sched.h>

#include "common/ring.h"
#include "tests/support/check.h"

TEST(a_ring_moves_all_items_or_none)
{
    Ring *ring = ring_new(4, sizeof(int));
    int items[4] = {1, 2, 3, 4};
    assert_true(ring_write(ring, items, 3));
    assert_false(ring_write(ring, items, 2));
    assert_false(ring_read(ring, items, 4));
    assert_int_equal(ring_readable(ring), 3);
    assert_int_equal(ring_writable(ring), 1);
    ring_free(ring);
}

enum { TOTAL = 90000 };

static void *count_into(void *ring)
{
    for (int next = 0; next < TOTAL;) {
        if (ring_write(ring, (int[]){next, next + 1, next + 2}, 3)) {
            next += 3;
        } else {
            sched_yield();
        }
    }
    return NULL;
}

TEST(items_cross_threads_in_order_and_around_the_end)
{
    Ring *ring = ring_new(1000, sizeof(int));
    pthread_t writer;
    assert_int_equal(pthread_create(&writer, NULL, count_into, ring), 0);
    for (int next = 0; next < TOTAL;) {
        int items[5];
        if (!ring_read(ring, items, 5)) {
            sched_yield();
            continue;
        }
        for (size_t i = 0; i < 5; i++) {
            assert_int_equal(items[i], next++);
        }
    }
    pthread_join(writer, NULL);
    ring_free(ring);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_moves_all_items_or_none),
        cmocka_unit_test(items_cross_threads_in_order_and_around_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
