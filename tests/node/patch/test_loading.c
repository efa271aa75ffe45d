/* Files as people write them, and files that are wrong. */
#include "tests/node/patch/playing.h"

TEST(malformed_xml_is_refused_with_its_line)
{
    assert_refused("", "bad.xml:1: malformed XML: the file is empty");
    assert_refused("time,node\n0,a", "bad.xml:1: malformed XML");
    assert_refused("<Audio>\n<Chain>\n</Audio>",
                   "bad.xml:3: malformed XML: mismatched tag; <Chain> from line 2 is not closed");
    assert_refused("<Audio>\n<Noise/>", "<Audio> from line 1 is not closed");
    assert_refused("\n<var name='a' value='1 < 2'/>", "< is &lt;");
    assert_refused("<Noise/></shoal-file>", "bad.xml:1: malformed XML");
}

TEST(a_bad_formula_is_refused_with_the_line_of_its_attribute_and_a_column)
{
    assert_refused("<var name='a'\n mapin='0, 1'\n value='1 + * 2'/>",
                   "bad.xml:3: value=\"1 + * 2\": column 5: expected a number");
    assert_refused("<var name='a' mapout='0, 1, (2'/>", "column 9: expected ')'");
    assert_refused("<var name='a' value='Math.sine(1)'/>", "did you mean Math.sin?");
    assert_refused("<var name='a' value='Math.pow(1)'/>", "takes two arguments");
    assert_refused("<var name='a' value='alert(1)'/>", "'alert' means nothing");
    assert_refused("<var name='a' value='2 ^ 3'/>", "a ** b");
    assert_refused("<var name='a' value='-2 ** 2'/>", "needs brackets");
    assert_refused("<var name='a' curve='easeInn'/>", "the nearest is easeIn");
    assert_refused("<var name='a' convert='Hz->MIDI'/>", "MIDI->frequency");
    assert_refused("<var name='a' mapin='0, 2, 1'/>", "all rise");
    assert_refused("<var name='a' steps='0, 0'/>", "period");
    assert_refused("<var name='a' value='$co.etc'/>", "no agent has id=\"co\"");
    assert_refused("<var name='a' value='$co.etx'/><CoFlo id='co'/>", "it has etc");
    assert_refused("<var name='a' value='$s.band[99]'/><Squidback id='s'/>", "expected band[0] to");
}

TEST(cycles_are_refused_with_their_members)
{
    assert_refused("<var name='z' value='$a'/>\n<var name='a' value='$b'/>"
                   "<var name='b' mapout='0, $c'/><var name='c' value='$a'/>",
                   "bad.xml:2: variable cycle: $a > $b > $c > $a;");
    assert_refused("<var name='a' value='$a + 1'/>", "$a > $a");
    assert_refused("<Chain><Noise/>\n<GainNode id='g'/>\n<BiquadFilterNode output='#g'/></Chain>",
                   "bad.xml:2: audio cycle without a delay: GainNode #g (line 2) > "
                   "BiquadFilterNode (line 3)");
    assert_refused("<DelayNode output='#t'><delayTime id='t'/></DelayNode>", "audio cycle");
    scratch_text("other.xml", "<Mixer>\n<include href='./bad.xml'/></Mixer>");
    assert_refused("<include href='other.xml'/>", "other.xml:2: include loop");
}

TEST(what_is_missing_or_unknown_is_named)
{
    assert_refused("<Audio>\n<Organ/></Audio>", "bad.xml:2: <Organ> is not supported");
    assert_refused("<Squidbak/>", "did you mean <Squidback>?");
    assert_refused("<GainNode><Noise/></GainNode>", "<Noise> is not supported in <GainNode>");
    assert_refused("\n<include href='gone.xml'/>", "bad.xml:2: href=\"gone.xml\": cannot read");
    assert_refused("<ConvolverNode src='gone.wav'/>", "gone.wav: No such file");
    assert_refused("<ConvolverNode src='bad.xml'/>", "cannot read it as WAV");
    assert_refused("<include href='.'/>", "not an ordinary file");
    assert_refused("<Noise output='#gone'/>", "no element has id=\"gone\"");
    assert_refused("<Noise id='n'/><Noise output='#n'/>", "has no input");
    assert_refused("<OscillatorNode type='saw'/>", "sawtooth");
    assert_refused("<CoFlo alpha='11'/>", "accepted: 0 to 10");
    assert_refused("<Audio timeUnit='min'/>", "bad.xml:1: timeUnit=\"min\": accepted: ms or s");
    assert_refused("<var value='1'/>", "needs a name");
}

TEST(nothing_external_is_read)
{
    scratch_text("part.xml", "<var name='a'/>");
    assert_refused("<!DOCTYPE Audio [<!ENTITY e SYSTEM 'part.xml'>]><Audio>&e;</Audio>",
                   "'e' is external");
    assert_refused("<!DOCTYPE Audio [<!ENTITY % e SYSTEM 'part.xml'>%e;]><Audio/>", "is external");
    assert_refused("<include href='file://part.xml'/>", "fetches nothing");

    scratch_text("part.dtd", "<!ATTLIST var value CDATA '5'>");
    Playing playing = start("<!DOCTYPE var SYSTEM 'part.dtd'><var name='a'/>");
    assert_near(reading(playing, "a"), 0, 0);
    finish(playing);
}

static void assert_too_much(const char *before, const char *repeated, size_t count,
                            const char *after, const char *expected)
{
    char *xml = NULL;
    size_t size = 0;
    FILE *text = open_memstream(&xml, &size);
    fputs(before, text);
    for (size_t i = 0; i < count; i++) {
        fputs(repeated, text);
    }
    fputs(after, text);
    fclose(text);
    assert_refused(xml, expected);
    free(xml);
}

TEST(each_limit_is_stated_in_its_refusal)
{
    assert_too_much("<Audio>", "         ", 120000, "</Audio>", "bad.xml");
    assert_too_much("", "<Chain>", 65, "", "64 levels");
    assert_too_much("", "<Noise/>", 2001, "", "2000 elements");
    assert_too_much("", "<CoFlo/>", 17, "", "16 agents");
    assert_too_much("", "<Mixer class='a'/><Noise output='.a'/>", 101, "", "10000 connections");
    assert_too_much("", "<DelayNode delayTime='100'/>", 4, "", "360 s in all");
    assert_too_much("<var name='a' value='", "(", 100000, "'/>", "nested too deeply");
    assert_too_much("<var name='a' value='", "-", 100000, "'/>", "nested too deeply");
    assert_too_much("<var name='a' value='", "1+", 100000, "'/>", "500 terms");
    assert_too_much("<var name='a' mapout='", "1 ", 5000, "'/>", "4097 items");
    scratch_text("part.xml", "<Noise/>");
    assert_too_much("", "<include href='part.xml'/>", 101, "", "100 includes");
    assert_refused("<DelayNode delayTime='1e9'/>", "0 to 180 s");
    assert_refused("<DelayNode maxDelayTime='181'/>", "0 to 180 s");
    assert_refused("<!DOCTYPE Audio [<!ENTITY a '1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 '>"
                   "<!ENTITY b '&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;'>"
                   "<!ENTITY c '&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;'>"
                   "<!ENTITY d '&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;'>"
                   "<!ENTITY e '&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;'>"
                   "]><Audio>&e;&e;&e;&e;</Audio>",
                   "entities expanded");
}

TEST(delay_memory_is_bounded_at_the_nodes_rate_and_channels)
{
    Error error;
    Patch *patch = load("<Chain><MediaStreamAudioSourceNode/><DelayNode delayTime='180'/></Chain>");
    assert_null(agent_new(patch_agent_type(patch), NULL, format_of(8, 8), &error));
    assert_contains(error.message, "patch.xml:1: too much delay");
    patch_free(patch);
}

TEST(what_is_ignored_or_looks_wrong_is_a_warning)
{
    assert_warned("<Audio version='1.0'\n interactionArea='#a'><Noise/></Audio>",
                  "patch.xml:2: interactionArea on <Audio>");
    assert_warned("<OscillatorNode frequncy='1'/>", "did you mean frequency?");
    assert_warned("<var name='damping'/><Noise gain='$dampign'/>", "did you mean $damping?");
    assert_warned("<Noise gain='$levl'/>", "did you mean $level?");
    assert_warned("<Chain><var name='g'/></Chain><Noise gain='$g'/>", "only inside its <Chain>");
    assert_warned("<GainNode/>", "no sound reaches this <GainNode>");
    assert_warned("<Audio/>", "no sound reaches the speakers");
    assert_warned("<Chain><Noise/><StereoPannerNode pan='3'/></Chain>", "1 is used");
    assert_warned("<Noise/>\nloud", "patch.xml:2: text");
}

TEST(the_librarys_older_follow_and_map_work)
{
    Playing playing = start("<var name='f' follow='relX' map='0, 100, 57, 69, MIDI'/>"
                            "<var name='g' value='$touch[0].relY'/>");
    set(playing, "relX", 99);
    assert_near(reading(playing, "f"), 440, 1e-3);
    assert_string_equal(patch_input(playing.patch, 1), "touch[0].relY");
    finish(playing);
}

static void assert_reads_the_accent(const void *bytes, size_t size)
{
    Error error = {""};
    Patch *patch = patch_load(scratch_file("saved.xml", bytes, size), &error);
    assert_string_equal(error.message, "");
    assert_string_equal(patch_input(patch, 0), "d\u00e4mpa");
    patch_free(patch);
}

TEST(latin_1_utf_16_and_entities_read_as_plain_utf_8_does)
{
    static const char LATIN[] = "<?xml version='1.0' encoding='ISO-8859-1'?>\r\n"
                                "<!DOCTYPE Noise [<!ENTITY g '$d\xe4mpa'>]><Noise gain='&g;'/>";
    assert_reads_the_accent(LATIN, strlen(LATIN));

    static const char WIDE[] = "<?xml version='1.0' encoding='UTF-16'?><Noise gain='$d\xe4mpa'/>";
    for (size_t big = 0; big < 2; big++) {
        uint8_t bytes[2 * sizeof WIDE] = {big ? 0xfe : 0xff, big ? 0xff : 0xfe};
        for (size_t i = 0; WIDE[i]; i++) {
            bytes[2 + 2 * i + big] = (uint8_t)WIDE[i];
        }
        assert_reads_the_accent(bytes, sizeof bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(malformed_xml_is_refused_with_its_line),
        cmocka_unit_test(a_bad_formula_is_refused_with_the_line_of_its_attribute_and_a_column),
        cmocka_unit_test(cycles_are_refused_with_their_members),
        cmocka_unit_test(what_is_missing_or_unknown_is_named),
        cmocka_unit_test(nothing_external_is_read),
        cmocka_unit_test(each_limit_is_stated_in_its_refusal),
        cmocka_unit_test(delay_memory_is_bounded_at_the_nodes_rate_and_channels),
        cmocka_unit_test(what_is_ignored_or_looks_wrong_is_a_warning),
        cmocka_unit_test(the_librarys_older_follow_and_map_work),
        cmocka_unit_test(latin_1_utf_16_and_entities_read_as_plain_utf_8_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
