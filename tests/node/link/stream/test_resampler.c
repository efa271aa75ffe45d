#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/link/stream/resampler.h"
#include "tests/support/check.h"

static const double RATES_HZ[] = {8000, 22050, 32000, 44100, 48000, 88200, 96000, 192000};

/* What is left of a tone once it is predicted from its neighbours, in dB. A dropped sample, an
 * image or a change of filter all show in it. The speed swings to both sides of 1. */
static double roughness_db(double in_rate_hz, double out_rate_hz, double tone_hz, double swing)
{
    static float in[RESAMPLER_MAX_INPUT];
    Resampler *resampler = resampler_new(in_rate_hz, out_rate_hz, 256);
    Random random = {1};
    float out[2 + 256] = {0};
    double worst = 0;
    double peak = 0;
    size_t fed = 0;
    for (int block = 0; block < 160; block++) {
        double speed = 1.00001 + swing * cos(M_PI * block / 160);
        size_t count = block == 0 ? 256 : 1 + random_bits(&random) % 256;
        resampler_set_speed(resampler, speed);
        size_t needed = resampler_needs(resampler, count);
        assert_in_range(needed, 0, RESAMPLER_MAX_INPUT);
        for (size_t i = 0; i < needed; i++) {
            in[i] = (float)sin(2 * M_PI * tone_hz * (double)fed++ / in_rate_hz);
        }
        resampler_run(resampler, in, out + 2, count);
        assert_between(resampler_surplus(resampler), 0, 1);
        double twice_cosine = 2 * cos(2 * M_PI * tone_hz * speed / out_rate_hz);
        for (size_t i = 0; block > 20 && i < count; i++) {
            worst = fmax(worst, fabs(out[i] - twice_cosine * out[i + 1] + out[i + 2]));
            peak = fmax(peak, fabsf(out[i]));
        }
        out[0] = out[count];
        out[1] = out[count + 1];
    }
    resampler_free(resampler);
    assert_near(gain_to_db(peak), 0, 0.5);
    return gain_to_db(worst);
}

TEST(a_tone_stays_smooth_between_any_rates_at_any_speed)
{
    for (size_t from = 0; from < COUNT_OF(RATES_HZ); from++) {
        for (size_t to = 0; to < COUNT_OF(RATES_HZ); to++) {
            assert_between(roughness_db(RATES_HZ[from], RATES_HZ[to], 1000, 0.0079), SILENCE_DB,
                           -70);
        }
    }
}

TEST(the_top_of_the_band_passes_with_no_image)
{
    assert_between(roughness_db(48000, 48000, 19000, 0), SILENCE_DB, -60);
    assert_between(roughness_db(44100, 48000, 17000, 0), SILENCE_DB, -60);
    assert_between(roughness_db(48000, 44100, 17000, 0), SILENCE_DB, -60);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tone_stays_smooth_between_any_rates_at_any_speed),
        cmocka_unit_test(the_top_of_the_band_passes_with_no_image),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
