#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "tests/support/check.h"

static const double RATE = 48000;

static double played_gain_db(Biquad *filter, double hz)
{
    double energy = 0;
    for (int i = 0; i < 9600; i++) {
        double out = biquad_tick(filter, sin(2 * M_PI * hz * i / RATE));
        energy += i < 4800 ? 0 : out * out;
    }
    return power_to_db(energy / 2400);
}

TEST(each_shape_has_its_gain_below_at_and_above_its_frequency)
{
    static const struct {
        BiquadShape shape;
        double gains[3];
    } CASES[] = {
        {BIQUAD_LOW_PASS, {1, 0.707, 0}},    {BIQUAD_HIGH_PASS, {0, 0.707, 1}},
        {BIQUAD_BAND_PASS, {0, 1, 0}},       {BIQUAD_NOTCH, {1, 0, 1}},
        {BIQUAD_ALL_PASS, {1, 1, 1}},        {BIQUAD_PEAK, {1, 0.1, 1}},
        {BIQUAD_LOW_SHELF, {0.1, 0.316, 1}}, {BIQUAD_HIGH_SHELF, {1, 0.316, 0.1}},
    };
    const double places_hz[] = {1, 1000, 23990};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Biquad filter = {0};
        biquad_tune(&filter, (BiquadConfig){CASES[i].shape, 1000, BUTTERWORTH_Q, -20}, RATE);
        for (size_t at = 0; at < 3; at++) {
            assert_near(biquad_gain_at(&filter, places_hz[at], RATE), CASES[i].gains[at], 0.005);
        }
        assert_near(played_gain_db(&filter, 700), gain_to_db(biquad_gain_at(&filter, 700, RATE)),
                    0.01);
    }
}

TEST(a_filter_tuned_past_half_the_rate_stays_stable)
{
    Biquad filter = {0};
    biquad_tune(&filter, (BiquadConfig){BIQUAD_LOW_PASS, 40000, BUTTERWORTH_Q, 0}, RATE);
    assert_near(played_gain_db(&filter, 1000), 0, 0.1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_shape_has_its_gain_below_at_and_above_its_frequency),
        cmocka_unit_test(a_filter_tuned_past_half_the_rate_stays_stable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
