#include <math.h>
#include <string.h>

#include "node/dsp/fft.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { LARGEST = 4096 };

static Fft *fft_of_noise(size_t size)
{
    Fft *fft = fft_new(size);
    Random random = {size};
    for (size_t i = 0; i < size; i++) {
        fft->samples[i] = (float)random_between(&random, -1, 1);
    }
    fft_forward(fft);
    return fft;
}

TEST(every_bin_is_that_of_the_definition)
{
    for (size_t size = 32; size <= LARGEST; size *= 2) {
        Fft *fft = fft_of_noise(size);
        for (size_t bin = 0; bin < fft->bin_count; bin++) {
            double re = 0, im = 0;
            for (size_t i = 0; i < size; i++) {
                double angle = 2 * M_PI * (double)(i * bin % size) / (double)size;
                re += fft->samples[i] * cos(angle);
                im -= fft->samples[i] * sin(angle);
            }
            assert_near(fft->bins[bin].re, re, 1e-6 * sqrt((double)size));
            assert_near(fft->bins[bin].im, im, 1e-6 * sqrt((double)size));
        }
        fft_free(fft);
    }
}

TEST(the_inverse_gives_the_samples_back_times_the_size)
{
    for (size_t size = 32; size <= LARGEST; size *= 2) {
        Fft *fft = fft_of_noise(size);
        float before[LARGEST];
        memcpy(before, fft->samples, size * sizeof(float));
        fft_inverse(fft);
        for (size_t i = 0; i < size; i++) {
            assert_near(fft->samples[i] / (double)size, before[i], 1e-6);
        }
        fft_free(fft);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_bin_is_that_of_the_definition),
        cmocka_unit_test(the_inverse_gives_the_samples_back_times_the_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
