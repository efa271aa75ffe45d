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

/* Some peaks tie, and then the last bit decides when a hold ends. The terms are therefore scaled
 * before they are added, which rounds as the reference does. */
static double swells(size_t n)
{
    static const double LEVELS[] = {0.2, 1.5, 0.1, 3, 0, 0.4};
    double level = LEVELS[n / 220500];
    return level * cos(angle(220, n)) + level / 2 * sin(angle(3, n));
}

TEST(the_peak_envelope_matches_the_listing)
{
    Reference units = reference_read("units.csv");
    PeakEnvelope peaks;
    peak_envelope_start(&peaks, RATE);
    for (size_t n = 0; n < units.rows * ROW; n++) {
        double envelope = peak_envelope_tick(&peaks, swells(n));
        if (n % ROW == ROW - 1) {
            assert_near(envelope, reference_at(&units, "env", n / ROW), 1e-6);
        }
    }
    reference_free(&units);
}

static double as_float(size_t n)
{
    return (float)swells(n);
}

/* The listing's Limit and Norm, in double precision. */
static double listed_tick(PeakGainConfig config, PeakEnvelope *peaks, double (*input)(size_t),
                          size_t n)
{
    size_t delay = (size_t)(config.lookahead_s * RATE);
    double gain = fmin(config.most_gain, config.level / peak_envelope_tick(peaks, input(n)));
    return n < delay ? 0 : gain * input(n - delay);
}

static void check_listed(PeakGainConfig config, const char *column, const char *rms_column)
{
    Reference units = reference_read("units.csv");
    PeakEnvelope peaks;
    peak_envelope_start(&peaks, RATE);
    for (size_t row = 0; row < units.rows; row++) {
        double sample = 0, energy = 0;
        for (size_t n = row * ROW; n < (row + 1) * ROW; n++) {
            sample = listed_tick(config, &peaks, swells, n);
            energy += sample * sample;
        }
        assert_near(sample, reference_at(&units, column, row), 1e-6);
        assert_between(reference_rms_error(&units, rms_column, row, sqrt(energy / ROW)), 0, 0.01);
    }
    reference_free(&units);
}

/* The unit takes floats, in which other peaks tie. So the equations are held to the reference on
 * its input, and the unit to the equations on that input as floats. */
static void check_peak_gain(PeakGainConfig config, const char *column, const char *rms_column)
{
    check_listed(config, column, rms_column);
    PeakGain unit;
    PeakEnvelope peaks;
    peak_gain_init(&unit, config, RATE);
    peak_envelope_start(&peaks, RATE);
    for (size_t start = 0; start < 30 * RATE; start += ROW) {
        float samples[ROW];
        for (size_t i = 0; i < ROW; i++) {
            samples[i] = (float)swells(start + i);
        }
        peak_gain_process(&unit, samples, ROW);
        for (size_t i = 0; i < ROW; i++) {
            assert_near(samples[i], listed_tick(config, &peaks, as_float, start + i), 1e-6);
        }
    }
    peak_gain_release(&unit);
}

TEST(the_limiter_matches_the_listing)
{
    check_peak_gain((PeakGainConfig){0.001, 0.5, 1}, "lim", "limRms");
}

TEST(the_normaliser_matches_the_listing)
{
    check_peak_gain((PeakGainConfig){0.002, 1, 1e30}, "norm", "normRms");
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
