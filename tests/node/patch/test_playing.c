/* Routing, gliding, and what a patch promises the audio thread. */
#include "node/agents/registry.h"
#include "node/patch/outline.h"
#include "tests/node/patch/playing.h"
#include "tests/support/realtime.h"

#define HEARD "<MediaStreamAudioSourceNode/>"

/* What a patch makes of a steady 1. */
static double gain_of(const char *xml)
{
    Playing playing = start(xml);
    double gain = play_steady(playing, 1, 1);
    finish(playing);
    return gain;
}

TEST(a_chain_is_in_series_and_a_mixer_in_parallel)
{
    assert_near(gain_of("<chain>" HEARD "<GAINNODE Gain='2'/><GainNode gain='3'/></chain>"), 6, 0);
    assert_near(gain_of("<Chain gain='10'>" HEARD "<Mixer><GainNode gain='2'/><GainNode gain='3'/>"
                        "</Mixer></Chain>"),
                50, 0);
    assert_near(gain_of("<Chain>" HEARD HEARD "<GainNode gain='3'/><Mixer/></Chain>"), 6, 0);
}

TEST(output_reroutes_and_a_send_copies)
{
    assert_near(gain_of("<Chain>" HEARD "<Send output='#fx' gain='2'/><GainNode gain='3'/></Chain>"
                        "<GainNode id='fx' gain='10'/>"),
                23, 0);
    assert_near(gain_of("<Chain output='.fx'>" HEARD "</Chain><GainNode class='a fx' gain='2'/>"
                        "<GainNode class='fx' gain='5'/><GainNode class='fxx' gain='9'/>"),
                7, 0);
    assert_near(gain_of("<MediaStreamAudioSourceNode output='next'/><GainNode gain='4'/>"), 4, 0);
    assert_near(gain_of("<Chain output='none'>" HEARD "</Chain>"), 0, 0);
}

TEST(a_gain_in_decibels_is_the_librarys)
{
    assert_near(gain_of("<Audio gain='-6dB'>" HEARD "</Audio>"), 0.25, 0);
    assert_near(gain_of("<Chain>" HEARD "<GainNode gain='($x + 3) dB'/></Chain>"), 2, 0);
}

TEST(sound_inside_a_parameter_or_sent_to_it_is_added_to_it)
{
    assert_near(gain_of("<Chain>" HEARD "<GainNode><gain value='2' id='g'>" HEARD "</gain>"
                        "</GainNode></Chain><Chain gain='4' output='#g'>" HEARD "</Chain>"),
                7, 0);
}

TEST(an_include_brings_sound_variables_and_ids_of_its_own)
{
    scratch_text("knobs.xml", "<var name='a' value='2'/><include href='more.xml'/>");
    scratch_text("more.xml", "<Audio><var name='b' value='$c'/><var name='c' value='5'/></Audio>");
    scratch_text("effect.xml", "<Audio gain='7'><Chain output='#end'/>"
                               "<Chain><Chain output='none'/><GainNode id='end' gain='$a'/></Chain>"
                               "</Audio>");
    assert_near(gain_of("<include href='knobs.xml'/><Chain>" HEARD "<include href='effect.xml'/>"
                        "<xi:include href='effect.xml' gain='$b'/></Chain>"),
                2 * 7 * 2 * 5, 0);
}

static void assert_stereo(const char *inside, float left, float right)
{
    char *xml = string_format("<Chain>" HEARD "%s</Chain>", inside);
    Playing playing = start_as(xml, format_of(2, 2));
    float heard[] = {1, 10};
    float played[2];
    agent_process(playing.agent, (const float *[]){&heard[0], &heard[1]},
                  (float *[]){&played[0], &played[1]}, 1);
    assert_near(played[0], left, 0);
    assert_near(played[1], right, 0);
    finish(playing);
    free(xml);
}

TEST(splitters_and_mergers_give_each_child_a_channel)
{
    assert_stereo("<ChannelSplitterNode><GainNode gain='2'/><GainNode gain='3'/>"
                  "</ChannelSplitterNode>",
                  32, 32);
    assert_stereo("<ChannelSplitterNode><GainNode gain='2'/><GainNode gain='3'/>"
                  "</ChannelSplitterNode><ChannelMergerNode/>",
                  2, 30);
    assert_stereo("<ChannelSplitterNode><Chain channel='1'/></ChannelSplitterNode>", 10, 10);
    assert_stereo("<ChannelMergerNode><GainNode gain='2'/></ChannelMergerNode>", 11, 0);
    assert_stereo("<GainNode channel='1' output='#m'/><ChannelMergerNode id='m'/>", 0, 5.5F);
}

TEST(a_loop_takes_exactly_its_delay_and_at_least_128_samples)
{
    static const size_t DELAYS[][2] = {{10, 480}, {1, 128}};
    for (size_t i = 0; i < COUNT_OF(DELAYS); i++) {
        char *xml =
            string_format("<Chain timeUnit='ms'>" HEARD "<DelayNode id='d' delayTime='%zu'/>"
                          "<Send output='#d' gain='0.5'/></Chain>",
                          DELAYS[i][0]);
        Playing playing = start(xml);
        float in[1500] = {1};
        float out[COUNT_OF(in)];
        play(playing, in, out, COUNT_OF(in));
        for (size_t at = 1; at < COUNT_OF(in); at++) {
            size_t trips = at / DELAYS[i][1];
            assert_near(out[at], at % DELAYS[i][1] ? 0 : pow(0.5, (double)trips - 1), 1e-6);
        }
        finish(playing);
        free(xml);
    }
}

TEST(a_parameter_glides_in_a_straight_line_over_its_transition_time)
{
    Playing playing =
        start("<Chain transitionTime='100' timeUnit='ms'>" HEARD "<GainNode gain='$g'/></Chain>");
    assert_near(play_steady(playing, 1, 10), 0, 0);
    set(playing, "g", 1);
    assert_near(play_steady(playing, 1, 1), 1.0 / 4800, 1e-7);
    assert_near(play_steady(playing, 1, 2399), 0.5, 1e-6);
    assert_near(play_steady(playing, 1, 2400), 1, 0);
    finish(playing);
}

enum { LENGTH = RATE / 2 };

/* Plays noise into two inputs, and gives two outputs one after the other. */
static float *render(Agent *agent, size_t block)
{
    float *in = noise(2 * LENGTH, 0.05F);
    float *out = allocate(2 * LENGTH, sizeof *out);
    realtime_begin();
    for (size_t at = 0; at < LENGTH; at += block) {
        agent_process(agent, (const float *[]){in + at, in + LENGTH + at},
                      (float *[]){out + at, out + LENGTH + at}, min_size(block, LENGTH - at));
    }
    float values[AGENT_MAX_READINGS];
    agent_read(agent, values);
    agent_reset(agent);
    assert_int_equal(realtime_end(), 0);
    free(in);
    return out;
}

static void assert_same_sound(float *a, float *b)
{
    size_t differing = 0;
    for (size_t i = 0; i < 2 * LENGTH; i++) {
        differing += a[i] != b[i];
    }
    assert_int_equal(differing, 0);
    free(a);
    free(b);
}

TEST(a_patch_of_one_agent_plays_the_agents_own_samples)
{
    static const char *const FORMS[] = {"<%s/>", "<Audio><Chain>" HEARD "<%s/></Chain></Audio>",
                                        "<Chain gain='1 + 0 * $time'>" HEARD "<%s/></Chain>"};
    for (size_t i = 0; registry_agent(i); i++) {
        for (size_t form = 0; form < COUNT_OF(FORMS); form++) {
            Error error;
            const AgentType *type = registry_agent(i);
            const char *gap = strstr(FORMS[form], "%s");
            char *xml = string_format("%.*s%s%s", (int)(gap - FORMS[form]), FORMS[form],
                                      type->element, gap + 2);
            Playing playing = start_as(xml, format_of(2, 2));
            Agent *alone = agent_new(type, NULL, format_of(2, 2), &error);
            assert_same_sound(render(alone, 128), render(playing.agent, 128));
            assert_true(playing.type->loop_gain_db == type->loop_gain_db ||
                        (isnan(playing.type->loop_gain_db) && isnan(type->loop_gain_db)));
            agent_free(alone);
            finish(playing);
            free(xml);
        }
    }
}

TEST(an_agents_parameter_is_the_same_from_an_attribute_a_variable_and_outside)
{
    static const char *const WAYS[][2] = {
        {"<var name='a' value='2.5'/><CoFlo alpha='$a'/>", NULL},
        {"<CoFlo><alpha value='$in' mapin='0, 5'/></CoFlo>", "in"},
        {"<CoFlo alpha='$time'/>", "alpha"},
        {"<CoFlo id='c' alpha='0'/>", "c.alpha"},
        {"<CoFlo/>", "alpha"},
    };
    for (size_t i = 0; i < COUNT_OF(WAYS); i++) {
        Playing written = start_as("<CoFlo alpha='2.5'/>", format_of(2, 2));
        Playing other = start_as(WAYS[i][0], format_of(2, 2));
        if (WAYS[i][1]) {
            set(other, WAYS[i][1], 2.5);
        }
        assert_same_sound(render(written.agent, 128), render(other.agent, 128));
        finish(written);
        finish(other);
    }
}

static const char *with_every_element(void)
{
    int16_t samples[4096];
    Random random = {3};
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        samples[i] = (int16_t)random_bits(&random);
    }
    scratch_wav("noise.wav", 44100, samples, COUNT_OF(samples));
    return "<Audio><var name='wave' value='Math.sin($time * 9) + Math.random()'/>"
           "<var name='all' value='$peak + $pitch + $flatness + $complexity + $noise + $reverb'/>"
           "<Chain>" HEARD
           "<CoFlo id='co'><alpha value='$wave' mapin='-1, 2' mapout='0, 2'/></CoFlo>"
           "<Noise gain='0.1'/><OscillatorNode type='sawtooth' frequency='$centroid / 50'>"
           "<detune><OscillatorNode frequency='5' gain='100'/></detune></OscillatorNode>"
           "<AudioBufferSourceNode src='noise.wav' loop='true' playbackRate='1 + $wave'/>"
           "<BiquadFilterNode frequency='2000 + $wave.derivative + $all / 100'/>"
           "<DelayNode id='d' delayTime='0.01 + $co.etc / 100'/><Send output='#d' gain='0.5'/>"
           "<WaveShaperNode curve='Math.tanh(x)' oversample='2x'/><ConvolverNode src='noise.wav'/>"
           "<StereoPannerNode pan='$wave'/><DynamicsCompressorNode threshold='$level'/>"
           "</Chain><var name='beat' value='$time % 0.1 > 0.05'/>"
           "<var name='held' value='$otherLevel.mean(0.2) + $onset.count' trig='$beat'/>"
           "<Synth voices='2' trig='$beat' note='$held + 100' gain='0.05'><Voice>"
           "<Envelope name='e' ADSR='0.01, 0.01, 50, 0.02'/>"
           "<OscillatorNode type='custom' imag='0 1 1' frequency='$keyNum * 9' gain='€e'/>"
           "</Voice></Synth><Mixer mix='$wave' gain='0.05'>"
           "<AmbientAudio src='noise.wav' fadeTime='0.01' randomDuration='1' trig='$beat'/>"
           "<ObjectBasedAudio src='noise.wav' positionX='$wave' convolution='noise.wav' "
           "start='$beat'/></Mixer></Audio>";
}

TEST(no_element_allocates_or_depends_on_the_block_size)
{
    static const size_t BLOCKS[] = {1, 100, 1024};
    for (size_t i = 0; i < COUNT_OF(BLOCKS); i++) {
        Playing usual = start_as(with_every_element(), format_of(2, 2));
        Playing other = start_as(with_every_element(), format_of(2, 2));
        float *sound = render(usual.agent, 128);
        assert_between(fabsf(sound[LENGTH - 1]), 1e-5, 2);
        assert_same_sound(sound, render(other.agent, BLOCKS[i]));
        finish(usual);
        finish(other);
    }
}

TEST(a_runaway_loop_shows_at_the_output_and_a_reset_ends_it)
{
    Playing playing = start("<Chain>" HEARD "<DelayNode id='d'/><Send output='#d' gain='1000'/>"
                            "<WaveShaperNode curve='-0.1, 0.1'/><CoFlo/></Chain>");
    assert_false(isfinite(play_steady(playing, 1, 4000)));
    agent_reset(playing.agent);
    assert_near(play_steady(playing, 0, 4000), 0, 1e-6);
    finish(playing);
}

TEST(a_runaway_that_only_drives_a_parameter_shows_at_the_output_too)
{
    Playing playing = start("<Noise><gain><Chain>" HEARD "<DelayNode id='d'/>"
                            "<Send output='#d' gain='1000'/></Chain></gain></Noise>");
    assert_false(isfinite(play_steady(playing, 1, 4000)));
    agent_reset(playing.agent);
    assert_between(play_steady(playing, 0, 4000), -1, 1);
    finish(playing);
}

TEST(the_outline_runs_left_to_right_but_for_its_loops)
{
    Patch *patch = load(with_every_element());
    Outline *outline = outline_new(patch);
    size_t backward = 0;
    for (size_t i = 0; i < outline->arrow_count; i++) {
        OutlineArrow arrow = outline->arrows[i];
        backward += arrow.backward;
        assert_true(arrow.from < outline->box_count && arrow.to < outline->box_count);
        assert_true(arrow.backward ||
                    outline->boxes[arrow.from].column < outline->boxes[arrow.to].column);
    }
    assert_int_equal(backward, 1); /* the echo */
    assert_int_equal(outline->curve_count, 1);
    assert_string_equal(outline->curves[0].title, "CoFlo alpha");
    assert_near(outline->curves[0].x[OUTLINE_CURVE_POINTS / 2], 0.5, 1e-9);
    assert_near(outline->curves[0].y[OUTLINE_CURVE_POINTS / 2], 1, 1e-9);
    outline_free(outline);
    patch_free(patch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_chain_is_in_series_and_a_mixer_in_parallel),
        cmocka_unit_test(output_reroutes_and_a_send_copies),
        cmocka_unit_test(a_gain_in_decibels_is_the_librarys),
        cmocka_unit_test(sound_inside_a_parameter_or_sent_to_it_is_added_to_it),
        cmocka_unit_test(an_include_brings_sound_variables_and_ids_of_its_own),
        cmocka_unit_test(splitters_and_mergers_give_each_child_a_channel),
        cmocka_unit_test(a_loop_takes_exactly_its_delay_and_at_least_128_samples),
        cmocka_unit_test(a_parameter_glides_in_a_straight_line_over_its_transition_time),
        cmocka_unit_test(a_patch_of_one_agent_plays_the_agents_own_samples),
        cmocka_unit_test(an_agents_parameter_is_the_same_from_an_attribute_a_variable_and_outside),
        cmocka_unit_test(no_element_allocates_or_depends_on_the_block_size),
        cmocka_unit_test(a_runaway_loop_shows_at_the_output_and_a_reset_ends_it),
        cmocka_unit_test(a_runaway_that_only_drives_a_parameter_shows_at_the_output_too),
        cmocka_unit_test(the_outline_runs_left_to_right_but_for_its_loops),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
