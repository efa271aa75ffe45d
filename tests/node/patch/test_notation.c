/* Patches as people type them: what is read, what is warned of, and how a slip is named. */
#include "tests/node/patch/playing.h"

#define GAIN_OF(list) "<var name='a' value='1' mapin='0, 1' mapout='" list "'/><Noise gain='$a'/>"

static void assert_quiet(const char *xml)
{
    Patch *patch = load(xml);
    assert_string_equal(patch_warning(patch, 0) ? patch_warning(patch, 0) : "", "");
    patch_free(patch);
}

static void assert_reads(const char *xml, double expected)
{
    Playing playing = start(xml);
    assert_near(reading(playing, "a"), expected, 1e-4);
    finish(playing);
}

TEST(a_comma_within_a_number_of_a_list_is_warned_of_and_keeps_its_meaning)
{
    assert_warned(GAIN_OF("0,1, 0,5"), "mapout: 0,1 is read as two items");
    assert_reads(GAIN_OF("0,1, 0,5"), 5);
    assert_warned(GAIN_OF("400, 6,000"), "write 6000");
    assert_warned(GAIN_OF("0,1; 0,5"), "write 0.1");
    assert_warned("<Envelope name='e' times='0,5, 1' values='1, 0'/><Noise/>", "times: 0,5");
    assert_quiet(GAIN_OF("0,5"));
    assert_quiet(GAIN_OF("0.1, 0.5"));
}

TEST(a_gain_that_looks_like_decibels_is_warned_of)
{
    assert_warned("<OscillatorNode frequency='440' gain='-20'/>", "for -20 dB write 0.1");
    assert_warned(GAIN_OF("-40, 0"), "-40 is read as a factor");
    assert_warned(GAIN_OF("-40 dB, 0 dB"), "dB->gain");
    assert_warned("<Noise><gain value='$x' mapout='-30, -6'/></Noise>", "not as decibels");
    assert_warned("<Noise gain='+6dB'/>", "adds 12 true decibels");
    assert_quiet("<Noise gain='-1'/><Noise gain='-6dB'/>" GAIN_OF("-50, 50"));
    assert_quiet("<Noise><gain value='$x' mapout='-30, -6' convert='dB->gain'/></Noise>");
}

TEST(a_number_that_looks_like_another_unit_is_warned_of_until_it_has_one)
{
    assert_warned("<Noise transitionTime='500'/>", "or else 500 ms");
    assert_warned("<Chain><Noise/><DelayNode delayTime='120'/></Chain>", "read as seconds");
    assert_warned("<Chain timeUnit='ms'><Noise/><DelayNode delayTime='0.25'/></Chain>",
                  "or else 0.25 s");
    assert_warned("<Envelope name='e' ADSR='1, 1, 80, 200'/><Noise/>", "ADSR: 200 is read as sec");
    assert_warned("<OscillatorNode frequency='2.000'/>", "2000 Hz");
    assert_warned("<Squidback target='-20' headroom='0.5'/>", "a factor of 0.5");
    assert_quiet("<Noise transitionTime='500 s'/><OscillatorNode frequency='2'/>");
}

TEST(a_list_and_a_variable_take_units)
{
    assert_reads(GAIN_OF("400 Hz, 2 kHz"), 2000);
    assert_reads(GAIN_OF("400 Hz 2 kHz"), 2000);
    assert_reads(GAIN_OF("1 s, 250ms"), 0.25);
    assert_reads("<var name='a' value='1.5 kHz'/>", 1500);
    assert_reads("<var name='a' timeUnit='ms' value='30' mapin='0, 1 min' mapout='0, 2 s'/>", 1000);
    assert_refused(GAIN_OF("1, 2 apples"), "column 6");
}

TEST(each_slip_in_the_xml_is_named)
{
    assert_refused("<OscillatorNode frequency=“440” gain=“0.1”/>", "curly quotes");
    assert_refused("<Audio>\n<Noise gain=\"0.1”/>\n</Audio>", "curly quotes");
    assert_refused("<Audio><!-- a -- b --><Noise/></Audio>", "cannot hold two dashes");
    assert_refused("<!-- it's a -- b --><Noise/>", "cannot hold two dashes");
    assert_refused("<Audio><!— a —><Noise/></Audio>", "long dash");
    assert_refused("<Audio><Noise gain=0.1/></Audio>", "needs quotes");
    assert_refused("<Audio><Noise gain='$a && $b'/></Audio>", "& is written &amp;");
    assert_refused("<Audio><Noise gain='1/></Audio>", "closing quote");
    assert_refused("<Audio><Noise</Audio>", "lacks its >");
    assert_refused("<Audio><Noise <!-- a --> /></Audio>", "inside a tag");
    assert_refused("<Audio>&nbsp;</Audio>", "XML has only");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_comma_within_a_number_of_a_list_is_warned_of_and_keeps_its_meaning),
        cmocka_unit_test(a_gain_that_looks_like_decibels_is_warned_of),
        cmocka_unit_test(a_number_that_looks_like_another_unit_is_warned_of_until_it_has_one),
        cmocka_unit_test(a_list_and_a_variable_take_units),
        cmocka_unit_test(each_slip_in_the_xml_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
