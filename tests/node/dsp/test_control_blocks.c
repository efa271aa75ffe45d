/* The small blocks that control signals are made of. */
#include "node/dsp/delay_line.h"
#include "node/dsp/follower.h"
#include "node/dsp/ramp.h"
#include "node/dsp/triangle.h"
#include "tests/support/check.h"

static const double RATES_HZ[] = {44100, 48000, 96000};

static double chain_gain_db(bool high, size_t order, double frequency_hz, double rate_hz)
{
    OnePoleChain chain = {0};
    one_pole_chain_tune(&chain, order, 1000, rate_hz);
    size_t half = (size_t)(rate_hz / 10);
    double energy = 0;
    for (size_t n = 0; n < 2 * half; n++) {
        double in = M_SQRT2 * sin(2 * M_PI * frequency_hz * n / rate_hz);
        double out = high ? one_pole_chain_high(&chain, in) : one_pole_chain_low(&chain, in);
        energy += n >= half ? out * out : 0;
    }
    return power_to_db(energy / half);
}

TEST(each_pole_takes_3_db_at_the_cutoff_at_any_rate)
{
    for (size_t i = 0; i < COUNT_OF(RATES_HZ); i++) {
        assert_near(chain_gain_db(false, 1, 1000, RATES_HZ[i]), -3.0103, 0.001);
        assert_near(chain_gain_db(true, 4, 1000, RATES_HZ[i]), -12.0412, 0.001);
        assert_near(chain_gain_db(true, 1, 100, RATES_HZ[i]), -20.05, 0.02);
    }
}

TEST(one_pole_stays_stable_when_tuned_past_half_the_rate)
{
    OnePole filter = {0};
    one_pole_tune(&filter, 6000, 8000);
    double out = 0;
    for (int n = 0; n < 1000; n++) {
        out = one_pole_low(&filter, 1);
    }
    assert_near(out, 1, 1e-9);
}

TEST(envelope_covers_63_percent_in_its_time)
{
    Lag lag = {0};
    lag_tune(&lag, 0.01, 48000);
    for (int n = 0; n < 480; n++) {
        envelope_tick(&lag, n % 2 ? 1 : -1);
    }
    assert_near(lag.value, 1 - exp(-1), 1e-12);
}

TEST(smooth_gain_fades_in_to_its_target)
{
    SmoothGain gain = {0};
    smooth_gain_set(&gain, 20, 44100);
    assert_near(smooth_gain_tick(&gain), 0.01, 1e-12);
    for (int n = 0; n < 44100; n++) {
        smooth_gain_tick(&gain);
    }
    assert_near(smooth_gain_tick(&gain), 10, 1e-9);
}

TEST(delay_line_gives_the_same_by_sample_and_by_block)
{
    enum { BLOCK = 7, DELAY = 23 };
    DelayLine by_sample, by_block;
    delay_line_init(&by_sample, DELAY);
    delay_line_init(&by_block, DELAY + BLOCK);
    for (int start = 1; start < 300; start += BLOCK) {
        float in[BLOCK], out[BLOCK];
        for (int i = 0; i < BLOCK; i++) {
            in[i] = (float)(start + i);
        }
        delay_line_write_block(&by_block, in, BLOCK);
        delay_line_read_block(&by_block, DELAY, out, BLOCK);
        for (int i = 0; i < BLOCK; i++) {
            assert_near(out[i], fmax(0, in[i] - DELAY), 0);
            assert_near(delay_line_tick(&by_sample, in[i], DELAY), out[i], 0);
        }
    }
    assert_near(delay_line_read_between(&by_sample, 2.25), delay_line_read(&by_sample, 0) - 2.25,
                0);
    delay_line_release(&by_sample);
    delay_line_release(&by_block);
}

TEST(comb_echoes_with_no_direct_path)
{
    Comb comb;
    comb_init(&comb, 0.01, 0.5, 44100);
    for (int n = 0; n < 2000; n++) {
        double expected = n > 0 && n % 441 == 0 ? ldexp(2, -n / 441) : 0;
        assert_near(comb_tick(&comb, n == 0), expected, 0);
    }
    comb_release(&comb);
}

TEST(triangle_rises_from_0_and_peaks_half_way)
{
    Triangle triangle = {0};
    const double expected[] = {0.5, 1, 0.5, 0, 0.5};
    for (size_t n = 0; n < COUNT_OF(expected); n++) {
        assert_near(triangle_tick(&triangle, 0.25), expected[n], 0);
    }
}

TEST(microphone_follower_settles_at_200_times_the_mean_magnitude)
{
    Follower follower;
    follower_init(&follower, MICROPHONE_FOLLOWER, 8000);
    double level = 0;
    for (int n = 0; n < 30 * 8000; n++) {
        level = follower_tick(&follower, n % 2 ? 0.004 : -0.004);
    }
    assert_near(level, 0.8, 1e-5);
    follower_clear(&follower);
    assert_near(follower_tick(&follower, 0), 0, 0);
    follower_release(&follower);
}

TEST(ramp_reaches_its_end_with_the_last_sample_of_the_step)
{
    Ramp ramp = {.end = 1};
    ramp_to(&ramp, 3, 4);
    float samples[] = {1, 1, 1, 1}, sum[] = {10, 10};
    ramp_scale(ramp, 0, samples, 4);
    assert_memory_equal(samples, ((float[]){1.5F, 2, 2.5F, 3}), sizeof samples);
    ramp_add(ramp, 2, samples, sum, 2);
    assert_memory_equal(sum, ((float[]){13.75F, 16}), sizeof sum);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_pole_takes_3_db_at_the_cutoff_at_any_rate),
        cmocka_unit_test(one_pole_stays_stable_when_tuned_past_half_the_rate),
        cmocka_unit_test(envelope_covers_63_percent_in_its_time),
        cmocka_unit_test(smooth_gain_fades_in_to_its_target),
        cmocka_unit_test(delay_line_gives_the_same_by_sample_and_by_block),
        cmocka_unit_test(comb_echoes_with_no_direct_path),
        cmocka_unit_test(ramp_reaches_its_end_with_the_last_sample_of_the_step),
        cmocka_unit_test(triangle_rises_from_0_and_peaks_half_way),
        cmocka_unit_test(microphone_follower_settles_at_200_times_the_mean_magnitude),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
