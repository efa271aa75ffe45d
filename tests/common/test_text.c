#include <stdlib.h>
#include <string.h>

#include "common/text.h"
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
        {"-6", "dB", -6},      {" -6 dB ", "dB", -6},  {"−6,5DB", "dB", -6.5},
        {"+3 dBFS", "dB", 3},  {"0,001", NULL, 0.001}, {"1.5 kHz", "Hz", 1500},
        {"250 ms", "s", 0.25}, {"26 h", "s", 93600},   {"1e-4", NULL, 0.0001},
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(binary_and_cut_off_text_is_refused),
        cmocka_unit_test(a_file_past_the_limit_is_refused_by_name),
        cmocka_unit_test(numbers_read_as_people_type_them),
        cmocka_unit_test(what_is_not_plainly_one_number_is_refused),
        cmocka_unit_test(names_ignore_case_and_count_a_swap_as_one_slip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
