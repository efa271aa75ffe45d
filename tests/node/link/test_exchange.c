/* The two threads, taking turns on a simulated clock. */
#include <math.h>

#include "node/link/exchange.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

static const double RATE_HZ = 48000;
static const double WAKING_S = 0.0003;

typedef struct {
    Exchange *exchange;
    size_t period;
    double clock_speed;
    double next_tick_s, next_period_s;
    uint64_t supplied;
    float last, largest_step;
} Threads;

static Threads start(size_t period, double clock_ppm)
{
    return (Threads){exchange_new(RATE_HZ, 0.001), period, .clock_speed = 1 + 1e-6 * clock_ppm};
}

static void tick(Threads *threads, double now_s)
{
    double audio_s = 0;
    bool playing = exchange_update(threads->exchange, now_s);
    while (playing && exchange_due(threads->exchange, now_s, &audio_s) > 0) {
        assert_between((double)threads->supplied / RATE_HZ - audio_s, 0, 0.02);
        exchange_supply(threads->exchange, &(float){1}, 1, now_s);
        threads->supplied++;
    }
    double due_s = playing ? exchange_next_due_s(threads->exchange) : now_s + 0.01;
    threads->next_tick_s = fmax(due_s, now_s) + WAKING_S;
}

/* In pieces of at most 256, as the node pulls. */
static void play_period(Threads *threads, double now_s)
{
    exchange_set_period(threads->exchange, threads->period);
    for (size_t done = 0; done < threads->period; done += 256) {
        float samples[256];
        size_t count = min_size(threads->period - done, 256);
        realtime_begin();
        exchange_pull(threads->exchange, samples, count, now_s);
        assert_int_equal(realtime_end(), 0);
        for (size_t i = 0; i < count; i++) {
            threads->largest_step = fmaxf(threads->largest_step, fabsf(samples[i] - threads->last));
            threads->last = samples[i];
        }
    }
}

static void run_until(Threads *threads, double end_s)
{
    while (threads->next_period_s < end_s) {
        if (threads->next_tick_s < threads->next_period_s) {
            tick(threads, threads->next_tick_s);
        } else {
            play_period(threads, threads->next_period_s);
            threads->next_period_s += (double)threads->period / (RATE_HZ * threads->clock_speed);
        }
    }
}

TEST(every_block_is_ready_in_time_and_no_earlier_than_it_must_be)
{
    static const size_t PERIODS[] = {32, 100, 128, 300, 1024, 4096};
    for (size_t i = 0; i < 2 * COUNT_OF(PERIODS); i++) {
        Threads threads = start(PERIODS[i / 2], i % 2 ? 1000 : -1000);
        run_until(&threads, 1);
        uint64_t underruns = exchange_underruns(threads.exchange);
        run_until(&threads, 5);
        assert_int_equal(exchange_underruns(threads.exchange), underruns);
        assert_near(threads.last, 1, 0);
        assert_between((double)threads.supplied / RATE_HZ, 4.9,
                       threads.next_period_s * threads.clock_speed + 0.003);
        exchange_free(threads.exchange);
    }
}

TEST(a_late_link_thread_makes_a_dip_and_no_click_and_works_further_ahead_for_a_while)
{
    Threads threads = start(128, 0);
    for (int stall = 1; stall <= 40; stall++) {
        run_until(&threads, 0.5 * stall);
        threads.next_tick_s += 0.004;
    }
    assert_in_range(exchange_underruns(threads.exchange), 1, 5);
    assert_between(threads.largest_step, 0, 0.011);
    run_until(&threads, 45);
    exchange_update(threads.exchange, 45);
    assert_between((double)threads.supplied / RATE_HZ - exchange_audio_s(threads.exchange, 45),
                   -0.003, 0.003);
    exchange_free(threads.exchange);
}

TEST(the_link_rests_while_the_audio_thread_does_and_then_goes_on)
{
    Threads threads = start(128, 0);
    run_until(&threads, 1);
    assert_false(exchange_update(threads.exchange, 1.5));
    threads.next_tick_s = threads.next_period_s = 60;
    run_until(&threads, 61);
    assert_near(threads.last, 1, 0);
    assert_near((double)threads.supplied / RATE_HZ, 2, 0.02);
    exchange_free(threads.exchange);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_block_is_ready_in_time_and_no_earlier_than_it_must_be),
        cmocka_unit_test(
            a_late_link_thread_makes_a_dip_and_no_click_and_works_further_ahead_for_a_while),
        cmocka_unit_test(the_link_rests_while_the_audio_thread_does_and_then_goes_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
