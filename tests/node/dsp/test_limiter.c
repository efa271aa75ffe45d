#include <string.h>

#include "node/dsp/level.h"
#include "node/dsp/limiter.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { RATE = 48000 };

static float in[2][RATE], out[2][RATE];

/* Returns the delay. */
static size_t limit(size_t block, uint64_t *worked)
{
    Limiter *limiter = limiter_new((LimiterConfig){0.5F, 0.025F, 1, 2}, RATE);
    memcpy(out, in, sizeof in);
    for (size_t done = 0; done < RATE; done += block) {
        limiter_process(limiter, (float *[]){out[0] + done, out[1] + done},
                        min_size(block, RATE - done));
    }
    size_t delay = limiter_delay(limiter);
    *worked = limiter_worked_samples(limiter);
    limiter_free(limiter);
    return delay;
}

TEST(limiter_holds_ceiling_by_gain_and_not_by_clipping)
{
    /* The second channel is steady, so it shows the gain that both got. */
    Random random = {1};
    for (size_t i = 0; i < RATE; i++) {
        bool spike = random_between(&random, 0, 1) < 0.0005;
        in[0][i] = random_noise(&random) * (spike ? 100.0F : i > RATE / 2 ? 3.0F : 0.1F);
        in[1][i] = 0.25F;
    }
    uint64_t worked;
    size_t delay = limit(100, &worked);
    assert_between(block_peak(out[0], RATE), 0.45, 0.5);
    for (size_t i = delay; i < RATE; i++) {
        assert_near(out[0][i], in[0][i - delay] * out[1][i] / 0.25, 1e-4);
    }
}

TEST(limiter_only_delays_what_is_under_the_ceiling)
{
    Random random = {2};
    for (size_t i = 0; i < RATE; i++) {
        in[0][i] = in[1][i] = 0.28F * random_noise(&random);
    }
    uint64_t worked;
    size_t delay = limit(7, &worked);
    assert_memory_equal(out[0] + delay, in[0], (RATE - delay) * sizeof(float));
    assert_int_equal(worked, 0);
}

TEST(limiter_leaves_a_loud_low_tone_undistorted_and_then_recovers)
{
    for (size_t i = 0; i < RATE; i++) {
        in[0][i] = in[1][i] =
            (i < RATE / 2 ? 2.0F : 0.2F) * (float)sin(2 * M_PI * 50 * (double)i / RATE);
    }
    uint64_t worked;
    size_t delay = limit(256, &worked);
    for (size_t i = RATE / 4; i < RATE / 2; i++) {
        assert_near(out[0][i], in[0][i - delay] / 4, 1e-4);
    }
    assert_near(out[0][RATE - 100], in[0][RATE - 100 - delay], 0);
    assert_between((double)worked / RATE, 0.65, 0.8); /* loud, held, and 12 dB at 60 dB a second */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(limiter_holds_ceiling_by_gain_and_not_by_clipping),
        cmocka_unit_test(limiter_only_delays_what_is_under_the_ceiling),
        cmocka_unit_test(limiter_leaves_a_loud_low_tone_undistorted_and_then_recovers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
