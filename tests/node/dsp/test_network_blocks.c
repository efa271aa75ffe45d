/* The units that RITI and Order From Noise are built from. */
#include <math.h>

#include "node/dsp/approximate.h"
#include "node/dsp/fold.h"
#include "node/dsp/infrasound.h"
#include "node/dsp/peak_gain.h"
#include "tests/support/check.h"
#include "tests/support/reference.h"

enum { RATE = 44100, ROW = 2205 };

static double angle(double hz, size_t n)
{
    return 2 * M_PI * hz * (double)n / RATE;
}

TEST(infrasound_matches_the_listing)
{
    Reference units = reference_read("units.csv");
    Infrasound gentle;
    Infrasound steep;
    infrasound_start(&gentle, 1, 1, RATE);
    infrasound_start(&steep, 5, 0.25, RATE);
    for (size_t n = 0; n < units.rows * ROW; n++) {
        double in =
            0.3 * sin(angle(0.13, n)) + 0.2 * sin(angle(0.71, n)) + 0.5 * sin(angle(220, n));
        double gentle_out = infrasound_tick(&gentle, in);
        double steep_out = infrasound_tick(&steep, in);
        if (n % ROW == ROW - 1) {
            assert_near(gentle_out, reference_at(&units, "nl_1_1", n / ROW), 1e-6);
            assert_near(steep_out, reference_at(&units, "nl_5_025", n / ROW), 1e-6);
        }
    }
    reference_free(&units);
}

static double swells(size_t n)
{
    static const double LEVELS[] = {0.2, 1.5, 0.1, 3, 0, 0.4};
    return LEVELS[n / 220500] * (cos(angle(220, n)) + sin(angle(3, n)) / 2);
}

/* The input is symmetrical, so some peaks tie, and then the last bit of a cosine decides when the
 * hold ends. Those few rows get the tolerance of single precision. */
TEST(the_peak_envelope_matches_the_listing)
{
    Reference units = reference_read("units.csv");
    size_t tied_rows = 0;
    PeakEnvelope peaks;
    peak_envelope_start(&peaks, RATE);
    for (size_t n = 0; n < units.rows * ROW; n++) {
        double envelope = peak_envelope_tick(&peaks, swells(n));
        if (n % ROW == ROW - 1) {
            double expected = reference_at(&units, "env", n / ROW);
            assert_near(envelope, expected, 7e-3);
            tied_rows += fabs(envelope - expected) > 1e-6;
        }
    }
    assert_in_range(tied_rows, 0, units.rows / 100);
    reference_free(&units);
}

/* These take floats, in which near peaks tie, so they get the tolerances of single precision. */
static void check_peak_gain(PeakGainConfig config, const char *column, const char *rms_column,
                            double tolerance)
{
    Reference units = reference_read("units.csv");
    PeakGain unit;
    peak_gain_init(&unit, config, RATE);
    for (size_t row = 0; row < units.rows; row++) {
        float samples[ROW];
        for (size_t i = 0, n = row * ROW; i < ROW; i++, n++) {
            samples[i] = (float)swells(n);
        }
        peak_gain_process(&unit, samples, ROW);
        double energy = 0;
        for (size_t i = 0; i < ROW; i++) {
            energy += (double)samples[i] * samples[i];
        }
        assert_near(samples[ROW - 1], reference_at(&units, column, row), tolerance);
        assert_between(reference_rms_error(&units, rms_column, row, sqrt(energy / ROW)), 0, 0.05);
    }
    peak_gain_release(&unit);
    reference_free(&units);
}

TEST(the_limiter_matches_the_listing)
{
    check_peak_gain((PeakGainConfig){0.001, 0.5, 1}, "lim", "limRms", 8e-4);
}

TEST(the_normaliser_matches_the_listing)
{
    check_peak_gain((PeakGainConfig){0.002, 1, 1e30}, "norm", "normRms", 2e-3);
}

TEST(the_normaliser_turns_silence_into_silence)
{
    PeakGain unit;
    float samples[256] = {0};
    peak_gain_init(&unit, (PeakGainConfig){0.002, 1, 1e30}, RATE);
    peak_gain_process(&unit, samples, COUNT_OF(samples));
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        assert_near(samples[i], 0, 0);
    }
    peak_gain_release(&unit);
}

TEST(approximations_keep_their_stated_accuracy)
{
    for (int i = -10000; i <= 10000; i++) {
        double turn = 1.45e-4 * i;
        float wide = 2e-3F * (float)i;
        float phase = 0.5F + 1e-4F * (float)i;
        double hann = phase > 0 && phase < 1 ? pow(sin(M_PI * phase), 2) : 0;
        assert_near(quick_tan(turn), tan(turn), 1e-7 * fabs(tan(turn)));
        assert_near(quick_tanh(wide), tanh((double)wide), 4e-7 * fabs(tanh((double)wide)));
        assert_near(hann_window(phase), hann, hann > 0 ? 2e-5 : 0);
    }
}

TEST(folding_repeats_too_few_channels_and_averages_too_many)
{
    const float sources[] = {1, 2, 4, 8, 13};
    const float *const in[] = {sources, sources + 1, sources + 2, sources + 3, sources + 4};
    float targets[3];
    float *const out[] = {targets, targets + 1, targets + 2};

    fold_channels(in, 2, out, 3, 1);
    assert_memory_equal(targets, ((float[]){1, 2, 1}), 3 * sizeof(float));
    fold_channels(in, 5, out, 2, 1);
    assert_near(targets[0], 6, 1e-6);
    assert_near(targets[1], 5, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(infrasound_matches_the_listing),
        cmocka_unit_test(the_peak_envelope_matches_the_listing),
        cmocka_unit_test(the_limiter_matches_the_listing),
        cmocka_unit_test(the_normaliser_matches_the_listing),
        cmocka_unit_test(the_normaliser_turns_silence_into_silence),
        cmocka_unit_test(approximations_keep_their_stated_accuracy),
        cmocka_unit_test(folding_repeats_too_few_channels_and_averages_too_many),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
