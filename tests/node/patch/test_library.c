/* What files from the WebAudioXML library use, beyond events. */
#include "tests/node/patch/playing.h"

#define HEARD "<MediaStreamAudioSourceNode/>"

TEST(dist_steps_and_the_librarys_time_give_its_values)
{
    Playing playing = start("<var name='d' value='dist([$x, 1], [0, $y])'/>"
                            "<var name='note' value='$currentTime * 10' mapin='0, 3' "
                            "mapout='60, 63, 65, 67' curve='steps'/>"
                            "<var name='fall' value='-$currentTime'/>"
                            "<var name='speed' value='$fall.speed'/>");
    set(playing, "x", 3);
    set(playing, "y", 5);
    wait_s(playing, 0.19);
    assert_near(reading(playing, "d"), 5, 1e-6);
    assert_near(reading(playing, "note"), 63, 0);
    assert_near(reading(playing, "speed"), 1, 1e-6);
    finish(playing);
    assert_refused("<var name='d' value='dist([1, 2], [1])'/>", "as many coordinates");
}

TEST(a_default_holds_until_an_input_is_set_even_to_zero)
{
    Playing playing = start("<var name='half' value='$x / 2'/>"
                            "<var name='a' value='$half' default='4' mapin='0, 8' mapout='0, 80'/>"
                            "<var name='own' value='$own' default='5'/>"
                            "<MediaStreamAudioSourceNode><gain value='0.25' mapin='0, 100' "
                            "mapout='1, 0' follow='#slider input value'/>"
                            "</MediaStreamAudioSourceNode>");
    assert_near(reading(playing, "a"), 40, 0);
    assert_near(reading(playing, "own"), 5, 0);
    assert_near(play_steady(playing, 1, 10), 0.25, 0);
    set(playing, "x", 0);
    set(playing, "slider", 0);
    assert_near(reading(playing, "a"), 0, 0);
    assert_near(play_steady(playing, 1, 1000), 1, 0);
    finish(playing);
}

TEST(an_automatic_mapin_spans_what_it_has_been_given)
{
    Playing playing = start("<var name='a' mapin='auto' mapout='0, 10'/>");
    static const double GIVEN[][2] = {{20, 0}, {40, 10}, {25, 2.5}, {10, 0}, {25, 5}};
    for (size_t i = 0; i < COUNT_OF(GIVEN); i++) {
        set(playing, "a", GIVEN[i][0]);
        assert_near(reading(playing, "a"), GIVEN[i][1], 1e-6);
    }
    finish(playing);
}

static void assert_plays(const char *xml, double x, double expected)
{
    Playing playing = start(xml);
    set(playing, "x", x);
    assert_near(play_steady(playing, 1, 10), expected, 1e-4);
    finish(playing);
}

#define LAYERS "<GainNode gain='1'/><GainNode gain='10'/><GainNode gain='100'/></Mixer></Chain>"

TEST(a_mixer_fades_among_its_children_by_the_librarys_law)
{
    const char *mix = "<Chain>" HEARD "<Mixer mix='$x'>" LAYERS;
    assert_plays(mix, 0, 1);
    assert_plays(mix, 1.0 / 3, 0.75 + 7.5);
    assert_plays(mix, 0.5, 10);
    assert_plays(mix, 1, 100);
    assert_plays("<Chain>" HEARD "<Mixer mix='$x' crossFadeRange='0'>" LAYERS, 0.34, 10);
    assert_plays("<Chain>" HEARD "<Mixer selectindex='$x'>" LAYERS, 2, 100);
    const char *peak = "<Chain>" HEARD "<Mixer mix='$x' crossFadeRange='0.2'>"
                       "<GainNode peak='0.8, 0.9'/></Mixer></Chain>";
    assert_plays(peak, 0.5, 0);
    assert_plays(peak, 0.7, 0.75);
    assert_plays("<Chain>" HEARD "<ChannelMergerNode pan='$x'><GainNode/><GainNode gain='10'/>"
                 "</ChannelMergerNode></Chain>",
                 1, 5);
}

TEST(a_parameter_takes_the_sound_of_the_class_that_it_names)
{
    assert_plays("<MediaStreamAudioSourceNode class='m' output='none' gain='$x'/>"
                 "<Chain>" HEARD "<GainNode gain='.m'/></Chain>",
                 0.5, 1.5);
    assert_refused("<OscillatorNode detune='.gone'/>", "no element has class=\"gone\"");
}

TEST(an_output_finds_the_nearest_of_several_included_files)
{
    scratch_text("strip.xml", "<GainNode class='in' gain='$x'/>");
    assert_plays("<Chain><MediaStreamAudioSourceNode output='.in'/><include href='strip.xml'/>"
                 "</Chain><Chain><include href='strip.xml'/></Chain>",
                 3, 3);
}

TEST(a_bus_send_outside_a_chain_passes_its_sound_to_the_parent)
{
    assert_plays("<MediaStreamAudioSourceNode output='next'/><Send bus='GainNode' gain='$x'/>"
                 "<GainNode gain='10'/>",
                 0.5, 6);
}

TEST(a_glide_may_follow_a_variable)
{
    Playing playing =
        start("<MediaStreamAudioSourceNode gain='$g' timeUnit='ms' transitionTime='$t'/>");
    play_steady(playing, 1, 1);
    set(playing, "t", 100);
    set(playing, "g", 1);
    assert_near(play_steady(playing, 1, RATE / 20), 0.5, 1e-4);
    finish(playing);
}

TEST(a_list_is_read_from_a_file_as_programs_and_spreadsheets_save_it)
{
    static const char *const FILES[][2] = {
        {"a.csv", "1,2.5,4,"},
        {"a.csv", "\xef\xbb\xbfpitch\r\n1\r\n2.5\r\n4\r\n\r\n"},
        {"a.csv", "1;2,5;4\n"},
        {"a.csv", "\"1\",\"2.5\",\"4\"\n,,\n"},
        {"a.json", "[\n 1,\n 2.5,\n 4\n]\n"},
        {"a.txt", "1\t2.5\t4"},
    };
    for (size_t i = 0; i < COUNT_OF(FILES); i++) {
        scratch_text(FILES[i][0], FILES[i][1]);
        char *xml = string_format("<Chain>" HEARD "<GainNode><gain value='$x' mapout='%s'/>"
                                  "</GainNode></Chain>",
                                  FILES[i][0]);
        assert_plays(xml, 0.75, 3.25);
        free(xml);
    }
    scratch_text("a.csv", "1\n2,5\n4");
    assert_refused("<var name='a' mapout='a.csv'/>", "a.csv:2: a list is one row or one column");
    scratch_text("a.csv", "pitch\nn/a\n4");
    assert_refused("<var name='a' mapout='a.csv'/>", "a.csv:2: 'n/a' is not a number");
    assert_refused("<var name='a' mapout='gone.csv'/>", "gone.csv: No such file");
}

TEST(a_wave_from_a_file_is_the_one_from_attributes)
{
    scratch_text("wave.json", "{\"real\": [0, 0, 0.5], \"imag\": [0, 1, 0]}");
    Playing file = start("<OscillatorNode type='wave.json'/>");
    Playing written = start("<OscillatorNode type='custom' real='0, 0, 0.5' imag='0, 1'/>");
    float sample = play_steady(file, 0, 77);
    assert_between(fabsf(sample), 0.1, 1);
    assert_near(play_steady(written, 0, 77), sample, 0);
    finish(file);
    finish(written);
    scratch_text("wave.json", "{\n'real': []}");
    assert_refused("<OscillatorNode type='wave.json'/>", "wave.json:2:");
    assert_refused("<OscillatorNode type='custom'/>", "needs imag");
}

static double rms(Playing playing, double seconds)
{
    double energy = 0;
    size_t count = (size_t)(seconds * RATE);
    for (size_t i = 0; i < count; i++) {
        energy += pow(play_steady(playing, 0, 1), 2);
    }
    return sqrt(energy / (double)count);
}

TEST(ambient_audio_keeps_its_level_through_its_seams_and_stays_in_its_loop)
{
    /* Noise, and then as much silence. */
    static int16_t samples[RATE];
    Random random = {1};
    for (size_t i = 0; i < RATE / 2; i++) {
        samples[i] = (int16_t)(3277 * random_noise(&random));
    }
    scratch_wav("half.wav", RATE, samples, RATE);
    Playing playing = start("<AmbientAudio src='half.wav' loopStart='$from' loopLength='0.3' "
                            "fadeTime='0.1' start='go' stop='end'/>");
    assert_near(rms(playing, 0.1), 0, 0);
    set(playing, "go", 1);
    assert_between(rms(playing, 0.02), 0.001, 0.03);
    wait_s(playing, 0.5);
    for (int i = 0; i < 20; i++) {
        assert_near(rms(playing, 0.05), 0.1, 0.006);
    }
    set(playing, "from", 0.6);
    wait_s(playing, 0.5);
    assert_near(rms(playing, 0.3), 0, 0);
    set(playing, "from", 0);
    set(playing, "end", 1);
    wait_s(playing, 0.7);
    assert_between(rms(playing, 0.1), 1e-6, 1e-4);
    finish(playing);
}

TEST(a_panner_goes_round_a_ring_of_speakers_with_constant_power)
{
    /* Right and back, and the gains of the speakers from the front left one on. */
    static const float PLACES[][6] = {{-1, -1, 1, 0, 0, 0},
                                      {0, -1, 0.7071F, 0.7071F, 0, 0},
                                      {1, 1, 0, 0, 1, 0},
                                      {-4, 0, 0.3536F, 0, 0, 0.3536F}};
    for (size_t i = 0; i < COUNT_OF(PLACES); i++) {
        Playing playing = start_as("<Chain>" HEARD "<ObjectBasedAudio positionX='$x' "
                                   "positionZ='$z' refDistance='2'/></Chain>",
                                   format_of(1, 4));
        set(playing, "x", PLACES[i][0]);
        set(playing, "z", PLACES[i][1]);
        float out[4];
        agent_process(playing.agent, (const float *[]){&(float){1}},
                      (float *[]){out, out + 1, out + 2, out + 3}, 1);
        for (size_t speaker = 0; speaker < 4; speaker++) {
            assert_near(out[speaker], PLACES[i][2 + speaker], 1e-3);
        }
        finish(playing);
    }
}

TEST(an_object_sends_to_its_room_past_its_own_gain)
{
    int16_t response[100] = {[99] = 32767};
    scratch_wav("room.wav", RATE, response, COUNT_OF(response));
    Playing playing = start("<Chain>" HEARD "<ObjectBasedAudio gain='0' convolution='room.wav' "
                            "convolutionGain='-3dB' normalize='false'/></Chain>");
    assert_near(play_steady(playing, 1, 99), 0, 1e-6);
    assert_near(play_steady(playing, 1, 1), M_SQRT1_2 / 2, 1e-4);
    finish(playing);
}

TEST(what_a_node_cannot_have_is_refused_by_name)
{
    assert_refused("<AudioWorkletNode src='a.js'/>",
                   "<AudioWorkletNode> is not supported: it runs");
    assert_refused("<imusic><arrangement/></imusic>", "a file for iMusic");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dist_steps_and_the_librarys_time_give_its_values),
        cmocka_unit_test(a_default_holds_until_an_input_is_set_even_to_zero),
        cmocka_unit_test(an_automatic_mapin_spans_what_it_has_been_given),
        cmocka_unit_test(a_mixer_fades_among_its_children_by_the_librarys_law),
        cmocka_unit_test(a_parameter_takes_the_sound_of_the_class_that_it_names),
        cmocka_unit_test(an_output_finds_the_nearest_of_several_included_files),
        cmocka_unit_test(a_bus_send_outside_a_chain_passes_its_sound_to_the_parent),
        cmocka_unit_test(a_glide_may_follow_a_variable),
        cmocka_unit_test(a_list_is_read_from_a_file_as_programs_and_spreadsheets_save_it),
        cmocka_unit_test(a_wave_from_a_file_is_the_one_from_attributes),
        cmocka_unit_test(ambient_audio_keeps_its_level_through_its_seams_and_stays_in_its_loop),
        cmocka_unit_test(a_panner_goes_round_a_ring_of_speakers_with_constant_power),
        cmocka_unit_test(an_object_sends_to_its_room_past_its_own_gain),
        cmocka_unit_test(what_a_node_cannot_have_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
