/* The units that take a microphone's faults out of its signal. */
#include <stdlib.h>
#include <string.h>

#include "node/dsp/declicker.h"
#include "node/dsp/hum.h"
#include "node/dsp/level.h"
#include "node/dsp/median.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { RATE = 44100, LENGTH = 8 * RATE, LAST = LENGTH - RATE };

static float clean[LENGTH], sound[LENGTH];

static double sine(double hz, size_t sample)
{
    return sin(2 * M_PI * hz * (double)sample / RATE);
}

/* Noise at -70 dBFS, and from the third second a tone. */
static void fill_clean(void)
{
    Random random = {1};
    for (size_t i = 0; i < LENGTH; i++) {
        double swell = clamp((double)i / RATE - 2, 0, 1);
        clean[i] = (float)(3e-4 * random_noise(&random) + 0.03 * swell * sine(1375, i));
    }
    memcpy(sound, clean, sizeof sound);
}

static double amplitude_at(const float *samples, double hz)
{
    double re = 0, im = 0;
    for (size_t i = 0; i < RATE; i++) {
        double window = 1 - cos(2 * M_PI * (double)i / RATE);
        re += window * samples[i] * cos(2 * M_PI * hz * (double)i / RATE);
        im += window * samples[i] * sine(hz, i);
    }
    return 2 * hypot(re, im) / RATE;
}

static void filter_hum(void)
{
    HumFilter *filter = hum_filter_new(1, RATE);
    hum_filter_process(filter, (float *[]){sound}, LENGTH);
    hum_filter_free(filter);
}

TEST(hum_and_its_harmonics_fall_by_30_db_and_a_tone_stays)
{
    const double mains_hz[] = {49.6, 50, 50.3, 60, 60.2};
    for (size_t k = 0; k < COUNT_OF(mains_hz); k++) {
        double hz = mains_hz[k], first = k == 1 ? 0 : 0.02; /* a rectifier's has none */
        fill_clean();
        for (size_t i = 0; i < LENGTH; i++) {
            sound[i] += (float)(first * sine(hz, i) + 0.01 * (sine(2 * hz, i) + sine(7 * hz, i)));
        }
        filter_hum();
        assert_between(amplitude_at(sound + LAST, hz), 0, 0.0006);
        assert_between(amplitude_at(sound + LAST, 2 * hz), 0, 0.0003);
        assert_between(amplitude_at(sound + LAST, 7 * hz), 0, 0.0003);
        assert_near(amplitude_at(sound + LAST, 1375), 0.03, 0.003);
    }
}

TEST(ticks_fall_by_30_db_under_a_tone)
{
    fill_clean();
    for (size_t i = 0; i < LENGTH; i++) {
        sound[i] += (float)(0.2 * exp(-(double)((i + 1000) % (RATE / 3)) / 15));
    }
    Declicker declicker;
    declicker_init(&declicker, RATE);
    declicker_process(&declicker, sound, LENGTH);
    for (size_t i = 4 * (size_t)RATE; i < LENGTH; i++) {
        assert_near(sound[i], clean[i], 0.006);
    }
}

TEST(tones_and_claps_pass_both_untouched)
{
    fill_clean();
    Random random = {2};
    for (size_t i = 0; i < LENGTH; i++) {
        double decay = exp(-(double)(i % (RATE / 2)) / (0.02 * RATE));
        sound[i] = clean[i] += (float)(0.3 * decay * random_noise(&random) + 0.01 * sine(110, i));
    }
    Declicker declicker;
    declicker_init(&declicker, RATE);
    declicker_process(&declicker, sound, LENGTH);
    filter_hum();
    assert_memory_equal(sound, clean, sizeof sound);
}

static int compare(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

TEST(the_median_is_the_middle_of_the_sorted_values)
{
    Random random = {3};
    for (size_t count = 1; count < 200; count++) {
        for (size_t i = 0; i < count; i++) {
            sound[i] = clean[i] = (float)(random_bits(&random) % 40);
        }
        qsort(clean, count, sizeof(float), compare);
        assert_near(median(sound, count), clean[count / 2], 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hum_and_its_harmonics_fall_by_30_db_and_a_tone_stays),
        cmocka_unit_test(ticks_fall_by_30_db_under_a_tone),
        cmocka_unit_test(tones_and_claps_pass_both_untouched),
        cmocka_unit_test(the_median_is_the_middle_of_the_sorted_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
