#include <stdlib.h>
#include <string.h>

#include "common/doubt.h"
#include "common/text.h"
#include "common/units.h"
#include "tests/support/check.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void assert_decodes(const char *bytes, size_t size, const char *expected)
{
    Error error;
    char *text = text_decode(bytes, size, &error);
    assert_non_null(text);
    assert_string_equal(text, expected);
    free(text);
}

TEST(every_encoding_gives_the_same_text)
{
    assert_decodes(BYTES("s\xc3\xbc\nd"), "sü\nd");
    assert_decodes(BYTES("\xef\xbb\xbfs\xc3\xbc\r\nd"), "sü\nd");
    assert_decodes(BYTES("s\xfc\rd"), "sü\nd");
    assert_decodes(BYTES("\xff\xfes\0\xfc\0\r\0\n\0d\0"), "sü\nd");
    assert_decodes(BYTES("s\0\xfc\0\n\0d\0"), "sü\nd");
    assert_decodes(BYTES("\xfe\xff\0s\0\xfc\0\n\0d"), "sü\nd");
    assert_decodes(BYTES(""), "");
}

TEST(binary_and_cut_off_text_is_refused)
{
    Error error;
    assert_null(text_decode(BYTES("RIFF\0\0\0\0WAVE"), &error));
    assert_null(text_decode(BYTES("\xff\xfes\0d"), &error));
    assert_contains(error.message, "not plain text");
}

TEST(a_file_past_the_limit_is_refused_by_name)
{
    static char large[2049];
    memset(large, 'a', sizeof large);
    Error error;
    char *text = text_read_file(scratch_file("fits.txt", large, 2048), 2048, &error);
    assert_int_equal(strlen(text), 2048);
    free(text);
    assert_null(text_read_file(scratch_file("large.txt", large, 2049), 2048, &error));
    assert_contains(error.message, "large.txt: too large; the limit is 2 KiB");
}

TEST(numbers_read_as_people_type_them)
{
    static const struct {
        const char *text, *unit;
        double value;
    } CASES[] = {
        {"-6", "dB", -6},        {" -6 dB ", "dB", -6},         {"−6,5DB", "dB", -6.5},
        {"+3 dBFS", "dB", 3},    {"0,001", NULL, 0.001},        {"1.5 kHz", "Hz", 1500},
        {"250 ms", "s", 0.25},   {"26 h", "s", 93600},          {"1e-4", NULL, 0.0001},
        {"5 Minutes", "s", 300}, {"1h30m", "s", 5400},          {"-1 min 1,5 s", "s", -61.5},
        {"2 secs", "ms", 2000},  {"26 feet", "m", 7.9248},      {"5' 6\"", "m", 1.6764},
        {"350cm", "m", 3.5},     {"48 000 hertz", "Hz", 48000}, {"－１．５", NULL, -1.5},
        {"90°", "degrees", 90},  {"2 percent", "%", 2},         {"96 kbps", "kbit/s", 96},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Error error;
        double value = 0;
        assert_true(text_to_number(CASES[i].text, CASES[i].unit, &value, &error));
        assert_near(value, CASES[i].value, 1e-12);
    }
}

TEST(what_is_not_plainly_one_number_is_refused)
{
    static const char *const CASES[] = {"",     "loud", "nan",   "inf",   "1e999",
                                        "0x10", "6 Hz", "1,000", "1.2.3", "1 2"};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Error error;
        double value;
        assert_false(text_to_number(CASES[i], "dB", &value, &error));
    }
}

TEST(names_ignore_case_and_count_a_swap_as_one_slip)
{
    assert_true(names_equal("Input-Gain", "input_gain"));
    assert_false(names_equal("input", "inputs"));
    assert_int_equal(names_distance("cieling", "ceiling"), 1);
    assert_int_equal(names_distance("kitten", "sitting"), 3);
}

TEST(a_compound_needs_a_smaller_unit_for_each_part)
{
    static const char *const CASES[] = {"1 h 30", "30 s 1 min", "1 s 1 s", "1 min -30 s",
                                        "1 min 2 m"};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        assert_false(text_to_number(CASES[i], "s", &(double){0}, &(Error){""}));
    }
}

TEST(a_list_with_commas_inside_its_numbers_is_doubtful)
{
    Error doubt;
    assert_true(list_is_doubtful("0,1, 0,5", &doubt));
    assert_contains(doubt.message, "write 0.1");
    assert_true(list_is_doubtful("400,6,000", &doubt));
    assert_contains(doubt.message, "write 6000");
    static const char *const PLAIN[] = {"0,1", "0, 1", "0,2,4,5", "0.5,1, 2", "0,2,4, 12,14,16"};
    for (size_t i = 0; i < COUNT_OF(PLAIN); i++) {
        assert_false(list_is_doubtful(PLAIN[i], &doubt));
    }
}

TEST(a_bare_number_that_fits_another_unit_better_is_doubtful)
{
    static const struct {
        Param param;
        const char *doubtful, *other, *plain;
    } CASES[] = {
        {{"fade", 0, PARAM_NUMBER, "s", 2, .max = 600}, "500", "500 ms", "30"},
        {{"attack", 0, PARAM_NUMBER, "ms", 20, .max = 1000}, "0.05", "0.05 s", "5"},
        {{"cutoff", 0, PARAM_NUMBER, "Hz", 1000, .max = 20000}, "2.5", "2.5 kHz", "2.5 Hz"},
        {{"pitch", 0, PARAM_NUMBER, "Hz", 440, .max = 20000}, "1.250", "1250 Hz", "1.25"},
        {{"seconds", 0, PARAM_NUMBER, "s", 60, .max = 86400}, "1.30", "1 min 30 s", "1.3"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Error doubt;
        assert_true(param_is_doubtful(&CASES[i].param, CASES[i].doubtful, &doubt));
        assert_contains(doubt.message, CASES[i].other);
        assert_false(param_is_doubtful(&CASES[i].param, CASES[i].plain, &doubt));
    }
}

TEST(names_are_alike_in_every_unicode_form_and_case)
{
    assert_true(names_equal("KÜCHE", "ku\u0308che"));
    assert_true(names_equal("Straße–１", "STRASSE 1"));
    assert_true(names_equal("ΟΔΟΣ", "οδος"));
    assert_true(names_equal("stray \xff", "Stray \xff"));
    assert_false(names_equal("küche", "kuche"));
    assert_int_equal(names_distance("Зал", "зол"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(binary_and_cut_off_text_is_refused),
        cmocka_unit_test(a_file_past_the_limit_is_refused_by_name),
        cmocka_unit_test(numbers_read_as_people_type_them),
        cmocka_unit_test(what_is_not_plainly_one_number_is_refused),
        cmocka_unit_test(names_ignore_case_and_count_a_swap_as_one_slip),
        cmocka_unit_test(a_compound_needs_a_smaller_unit_for_each_part),
        cmocka_unit_test(a_list_with_commas_inside_its_numbers_is_doubtful),
        cmocka_unit_test(a_bare_number_that_fits_another_unit_better_is_doubtful),
        cmocka_unit_test(names_are_alike_in_every_unicode_form_and_case),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
