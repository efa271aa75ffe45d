#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "node/dsp/complexity.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

static EtcTable table;

TEST(etc_of_the_papers_example_is_five_passes)
{
    uint8_t symbols[] = {1, 1, 0, 1, 0, 0, 1, 0};
    assert_int_equal(etc_passes(&table, symbols, COUNT_OF(symbols)), 5);
}

TEST(etc_matches_every_reference_case_exactly)
{
    FILE *file = fopen(shared_path("reference/etc.tsv"), "r");
    assert_non_null(file);
    char line[2048];
    size_t cases = 0;
    for (; fgets(line, sizeof line, file); cases++) {
        uint8_t symbols[ETC_MAX_LENGTH];
        size_t length = 0;
        char *cursor = line;
        while (*cursor != '\t' && length < ETC_MAX_LENGTH) {
            symbols[length++] = (uint8_t)strtol(cursor, &cursor, 10);
        }
        assert_int_equal(etc_passes(&table, symbols, length), strtol(cursor, NULL, 10));
    }
    fclose(file);
    assert_int_equal(cases, 600);
}

TEST(etc_has_symbols_enough_for_the_longest_sequence_said_twice)
{
    uint8_t symbols[ETC_MAX_LENGTH];
    for (size_t i = 0; i < ETC_MAX_LENGTH; i++) {
        symbols[i] = i % (ETC_MAX_SYMBOL + 1);
    }
    assert_int_equal(etc_passes(&table, symbols, ETC_MAX_LENGTH), ETC_MAX_SYMBOL);
}

static double gaussian_noise(Random *random)
{
    double radius = sqrt(-2 * log(random_between(random, 1e-12, 1)));
    return radius * cos(random_between(random, 0, 2 * M_PI));
}

/* A frequency of 0 gives noise. */
static double mean_complexity(double frequency_hz, double amplitude, double rate_hz, int window)
{
    ComplexityMeter *meter = complexity_new(rate_hz);
    complexity_tune(meter, (ComplexityConfig){window, 32, 50, 25, 8});
    Random random = {1};
    size_t half = (size_t)rate_hz;
    double sum = 0;
    for (size_t n = 0; n < 3 * half; n++) {
        double wave =
            frequency_hz > 0 ? sin(2 * M_PI * frequency_hz * n / rate_hz) : gaussian_noise(&random);
        complexity_process(meter, &(float){(float)(amplitude * wave)}, 1);
        sum += n >= half ? complexity_value(meter) : 0;
    }
    complexity_free(meter);
    return sum / (double)(2 * half);
}

TEST(noise_is_complex_and_a_high_tone_simple_at_any_level)
{
    assert_near(mean_complexity(0, 0.3, 44100, 64), 0.52, 0.04);
    assert_near(mean_complexity(0, 1e-5, 44100, 64), 0.52, 0.04);
    assert_near(mean_complexity(1000, 0.3, 44100, 64), 0.20, 0.05);
    assert_near(mean_complexity(3000, 1e-5, 44100, 64), 0.20, 0.05);
}

TEST(silence_counts_as_constant)
{
    assert_near(mean_complexity(0, 0, 48000, 64), 0, 0);
}

TEST(a_low_tone_reads_as_complex_at_any_rate_until_the_window_is_longer)
{
    assert_near(mean_complexity(100, 0.3, 44100, 64), 0.57, 0.03);
    assert_near(mean_complexity(100, 0.3, 88200, 64), 0.57, 0.03);
    assert_between(mean_complexity(100, 0.3, 44100, 1024), 0, 0.3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(etc_of_the_papers_example_is_five_passes),
        cmocka_unit_test(etc_matches_every_reference_case_exactly),
        cmocka_unit_test(etc_has_symbols_enough_for_the_longest_sequence_said_twice),
        cmocka_unit_test(noise_is_complex_and_a_high_tone_simple_at_any_level),
        cmocka_unit_test(silence_counts_as_constant),
        cmocka_unit_test(a_low_tone_reads_as_complex_at_any_rate_until_the_window_is_longer),

    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
