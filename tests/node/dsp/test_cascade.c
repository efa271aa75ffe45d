#include "node/dsp/cascade.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { LENGTH = 20000 };

static Cascade cascade;
static float in[LENGTH], out[LENGTH];

/* One filter, one sample at a time, in the cascade's precision. */
static void filter_plainly(const Biquad *filter, float *samples)
{
    float first = 0, second = 0;
    for (size_t i = 0; i < LENGTH; i++) {
        float sample = samples[i];
        samples[i] = (float)filter->b0 * sample + first;
        first = (float)filter->b1 * sample + second - (float)filter->a1 * samples[i];
        second = (float)filter->b2 * sample - (float)filter->a2 * samples[i];
    }
}

TEST(the_vector_cascade_matches_plain_filters_bit_for_bit)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        Random random = {seed};
        double rate = seed % 2 ? 96000 : 44100;
        Biquad plain[CASCADE_FILTERS] = {0};
        cascade_clear(&cascade);
        for (size_t k = 0; k < CASCADE_FILTERS; k++) {
            BiquadConfig config = {BIQUAD_PEAK, 110 * pow(1.15, (double)k),
                                   random_between(&random, 2, 10), random_between(&random, -20, 0)};
            biquad_tune(&plain[k], config, rate);
            cascade_aim(&cascade, k, &plain[k]);
        }
        cascade_glide(&cascade, 0);
        for (size_t i = 0; i < LENGTH; i++) {
            in[i] = 0.1F * random_noise(&random);
        }
        cascade_process(&cascade, in, out, LENGTH);

        for (size_t k = 0; k < CASCADE_FILTERS; k++) {
            filter_plainly(&plain[k], in);
        }
        assert_between(block_peak(in, LENGTH), 0.01, 1);
        assert_memory_equal(out + CASCADE_DELAY, in, (LENGTH - CASCADE_DELAY) * sizeof(float));
    }
}

TEST(a_glide_arrives_without_a_click)
{
    cascade_clear(&cascade);
    Biquad filter;
    biquad_tune(&filter, (BiquadConfig){BIQUAD_PEAK, 500, 4, 0}, 48000);
    cascade_aim(&cascade, 5, &filter);
    cascade_glide(&cascade, 0);
    for (size_t i = 0; i < LENGTH; i++) {
        in[i] = (float)sin(2 * M_PI * 500 * (double)i / 48000);
    }
    cascade_process(&cascade, in, out, 5000);
    biquad_tune(&filter, (BiquadConfig){BIQUAD_PEAK, 500, 4, -20}, 48000);
    cascade_aim(&cascade, 5, &filter);
    cascade_glide(&cascade, 800);
    cascade_process(&cascade, in + 5000, out + 5000, LENGTH - 5000);

    /* A 500 Hz sine bends by 0.0043 a sample; a jump to these coefficients bends it by 0.02. */
    for (size_t i = 100; i < LENGTH; i++) {
        assert_near(out[i] - 2 * out[i - 1] + out[i - 2], 0, 0.005);
    }
    assert_near(block_peak(out + LENGTH - 1000, 1000), 0.1, 0.001);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_vector_cascade_matches_plain_filters_bit_for_bit),
        cmocka_unit_test(a_glide_arrives_without_a_click),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
