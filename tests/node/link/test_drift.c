/* Two crystals, on a wired network, for a long time. The delay is measured from the tone's phase,
 * and so owes nothing to the receiver's own figures. */
#include "tests/node/link/rig.h"
#include "tests/support/check.h"

static const SimulatedPath WIRED = {.delay_s = 0.0002, .jitter_s = 0.001};

enum { STEADY_FROM_S = 10, SETTLED_FROM_S = 40, HOUR_S = 3600 };

static int duration_s(void)
{
    return slow_tests_wanted() ? HOUR_S : 70;
}

static void assert_steady(Rig *rig, double ppm, int seconds)
{
    double hz = 1000 * (1 + 1e-6 * ppm);
    rig_run(rig, STEADY_FROM_S - 1);
    rig_run(rig, 1);
    ReceiverStatus before = rig_status(rig);
    double phase = rig_fit(rig, hz).phase;
    double shift_s = 0, least_s = 0, most_s = 0, noise_db = -200;
    for (int second = STEADY_FROM_S; second < seconds; second++) {
        rig_run(rig, 1);
        ToneFit fit = rig_fit(rig, hz);
        assert_near(fit.amplitude, 0.5, 0.01);
        double turns_gained = remainder(fit.phase - phase, 2 * M_PI) / (2 * M_PI);
        shift_s -= turns_gained / hz;
        phase = fit.phase;
        least_s = fmin(least_s, shift_s);
        most_s = fmax(most_s, shift_s);
        if (second >= SETTLED_FROM_S && fit.noise_db > noise_db) {
            /* Like any distortion meter, this tunes to the tone that it is given. */
            noise_db = fmax(noise_db, fmin(fit.noise_db, rig_fit(rig, hz + turns_gained).noise_db));
        }
    }
    ReceiverStatus after = rig_status(rig);
    print_message("%+g ppm, %g Hz, %d s: delay within %.3f ms, worst second %.1f dB, drift %.2f\n",
                  ppm, rig->voices[1].rate_hz, seconds, 1e3 * (most_s - least_s), noise_db,
                  1e6 * after.drift);
    assert_int_equal(after.concealed, before.concealed);
    assert_int_equal(after.starts, 1);
    assert_between(most_s - least_s, 0, 0.001);
    assert_between(noise_db, -200, -70);
    assert_near(1e6 * after.drift, ppm, 3);
}

static void assert_pair_steady(double sender_rate_hz, double ppm, int seconds)
{
    Rig *rig = rig_new(CODEC_L16, 1);
    rig_pair(rig, sender_rate_hz, ppm, WIRED);
    assert_steady(rig, ppm, seconds);
}

TEST(a_sender_1000_ppm_slow_is_heard_clean_and_steady)
{
    assert_pair_steady(48000, -1000, duration_s());
}

TEST(a_sender_32_ppm_fast_is_heard_clean_and_steady)
{
    assert_pair_steady(48000, 32, duration_s());
}

TEST(a_sender_1000_ppm_fast_is_heard_clean_and_steady)
{
    assert_pair_steady(48000, 1000, duration_s());
}

TEST(a_sender_at_44100_is_heard_clean_and_steady_at_48000)
{
    assert_pair_steady(44100, 32, duration_s());
}

TEST(equal_crystals_are_heard_clean_though_the_ratio_keeps_crossing_1)
{
    assert_pair_steady(48000, 0, 60);
}

TEST(any_rates_and_periods_meet_in_either_codec)
{
    static const struct {
        double from_hz, to_hz;
        size_t from_period, to_period;
    } CASES[] = {{48000, 44100, 1024, 100},
                 {44100, 96000, 100, 1024},
                 {96000, 48000, 64, 256},
                 {192000, 8000, 512, 256},
                 {8000, 48000, 128, 128}};
    for (size_t i = 0; i < 2 * COUNT_OF(CASES); i++) {
        Rig *rig = rig_new(i % 2 ? CODEC_OPUS : CODEC_L16, i);
        rig_add(rig, CASES[i / 2].to_hz, 0)->period = CASES[i / 2].to_period;
        rig->config.max_peers = 0;
        *rig_add(rig, CASES[i / 2].from_hz, 100) =
            (Voice){CASES[i / 2].from_hz, CASES[i / 2].from_period, 1000, .amplitude = 0.5};
        link_simulation_join(rig->simulation, 0, 1, WIRED);
        rig_run(rig, 3);
        uint64_t concealed = rig_status(rig).concealed;
        rig_run(rig, 5);
        rig_run(rig, 0.05);
        assert_near(rig_fit(rig, 1000.1).amplitude, 0.5, 0.02);
        assert_between(rig_fit(rig, 1000.1).noise_db, -200, -20);
        assert_int_equal(rig_status(rig).concealed, concealed);
    }
}

/* Longer than a 32-bit timestamp lasts at 48 kHz, from wherever it starts. */
TEST(a_link_holds_for_26_hours_across_every_counters_wrap)
{
    assert_pair_steady(48000, 32, 26 * HOUR_S);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sender_1000_ppm_slow_is_heard_clean_and_steady),
        cmocka_unit_test(a_sender_32_ppm_fast_is_heard_clean_and_steady),
        cmocka_unit_test(a_sender_1000_ppm_fast_is_heard_clean_and_steady),
        cmocka_unit_test(a_sender_at_44100_is_heard_clean_and_steady_at_48000),
        cmocka_unit_test(equal_crystals_are_heard_clean_though_the_ratio_keeps_crossing_1),
        cmocka_unit_test(any_rates_and_periods_meet_in_either_codec),
    };
    const struct CMUnitTest slow_tests[] = {
        cmocka_unit_test(a_link_holds_for_26_hours_across_every_counters_wrap),
    };
    int failures = cmocka_run_group_tests(tests, NULL, rig_end);
    if (duration_s() == HOUR_S) {
        failures += cmocka_run_group_tests(slow_tests, NULL, rig_end);
    }
    return failures;
}
