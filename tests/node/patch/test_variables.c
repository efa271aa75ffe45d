/* Scopes, outside inputs, derivatives and what the node hears. */
#include "tests/node/patch/playing.h"

#define HEARD "<MediaStreamAudioSourceNode/>"

TEST(a_variable_is_seen_inside_its_parent_wherever_it_is_declared)
{
    Playing playing = start("<Audio><var name='a' value='$b * 2'/><var name='b' value='3'/>"
                            "<Chain>" HEARD "<GainNode gain='$a + $b'/>"
                            "<var name='b' value='$b + 10'/></Chain></Audio>");
    assert_near(reading(playing, "a"), 6, 0);
    assert_near(play_steady(playing, 1, 1), 19, 0);
    assert_null(patch_input(playing.patch, 0));
    finish(playing);
}

TEST(an_undeclared_name_is_an_input_that_is_0_until_it_is_set)
{
    Playing playing = start("<var name='a' value='$relX + 1'/>");
    assert_string_equal(patch_input(playing.patch, 0), "relX");
    assert_near(reading(playing, "a"), 1, 0);
    set(playing, "relX", 4);
    assert_near(reading(playing, "a"), 5, 0);
    finish(playing);
}

TEST(setting_a_variable_replaces_its_number_or_else_its_result)
{
    Playing playing = start("<var name='knob' value='1' mapin='0, 10' mapout='0, 100'/>"
                            "<var name='arc' value='$time' mapin='0, 10' mapout='5, 6'/>");
    set(playing, "knob", 3);
    set(playing, "arc", 3);
    assert_near(reading(playing, "knob"), 30, 1e-5);
    assert_near(reading(playing, "arc"), 3, 0);
    set(playing, "knob", PARAM_AUTO);
    set(playing, "arc", PARAM_AUTO);
    assert_near(reading(playing, "knob"), 10, 1e-5);
    assert_near(reading(playing, "arc"), 5, 0);
    finish(playing);
}

TEST(a_division_by_zero_holds_the_last_good_value_and_is_counted)
{
    Playing playing = start("<var name='d' value='4'/>"
                            "<var name='q' value='Math.min(9, 1 / $d) + 0 * $time'/>");
    for (int count = 1; count <= 2; count++) {
        set(playing, "d", 2 * count);
        play_steady(playing, 0, 1);
        set(playing, "d", 0);
        play_steady(playing, 0, 1000);
        assert_near(reading(playing, "q"), 0.5 / count, 0);
        assert_near(reading(playing, PATCH_DIVISIONS_READING), count, 0);
    }
    finish(playing);
}

TEST(time_and_derivatives_are_in_seconds_at_any_rate)
{
    static const size_t RATES[] = {44100, 48000, 96000};
    for (size_t i = 0; i < COUNT_OF(RATES); i++) {
        AgentFormat format = format_of(1, 1);
        format.rate_hz = (double)RATES[i];
        Playing playing =
            start_as("<var name='t' value='$time'/><var name='x' value='3 * $t ** 2'/>"
                     "<var name='v' value='$x.derivative'/>"
                     "<var name='a' value='${x}.derivative2'/>"
                     "<var name='hour' value='$clock'/>",
                     format);
        play_steady(playing, 0, 2 * RATES[i]);
        assert_near(reading(playing, "t"), 2, 0);
        assert_near(reading(playing, "v"), 12, 0.16);
        assert_near(reading(playing, "a"), 6, 1e-4);
        assert_near(reading(playing, "hour"), 12 + 2.0 / 3600, 1e-5);
        set(playing, PATCH_CLOCK_PARAM, 9.5);
        assert_near(reading(playing, "hour"), 9.5, 0);
        finish(playing);
    }
}

TEST(an_input_that_is_set_before_the_start_has_no_slope)
{
    Playing playing = start("<var name='v' value='$x.derivative'/>");
    set(playing, "x", 100);
    play_steady(playing, 0, RATE / 100);
    assert_near(reading(playing, "v"), 0, 0);
    finish(playing);
}

TEST(a_random_number_is_drawn_when_something_in_its_formula_changes)
{
    Playing playing = start("<var name='beat' value='Math.floor($time * 10)'/>"
                            "<var name='r' value='Math.random() + 0 * $beat'/>");
    double first = reading(playing, "r");
    play_steady(playing, 0, RATE / 20);
    assert_near(reading(playing, "r"), first, 0);
    play_steady(playing, 0, RATE / 10);
    assert_true(reading(playing, "r") != first);
    finish(playing);
}

static Playing start_listening(void)
{
    return start("<var name='l' value='$level'/><var name='p' value='$peak'/>"
                 "<var name='c' value='$centroid'/><var name='f' value='$pitch'/>"
                 "<var name='flat' value='$flatness'/><var name='etc' value='$complexity'/>"
                 "<var name='n' value='$noise'/>");
}

/* A second of a tone and its octave, over noise. */
static void hear(Playing playing, double hz, double tone, double octave, float noise_rms)
{
    float *in = noise(RATE, noise_rms);
    float *out = allocate(RATE, sizeof *out);
    for (size_t i = 0; i < RATE; i++) {
        double angle = 2 * M_PI * hz * (double)i / RATE;
        in[i] += (float)(tone * sin(angle) + octave * sin(2 * angle));
    }
    play(playing, in, out, RATE);
    free(in);
    free(out);
}

TEST(the_node_hears_noise_and_then_a_tone_for_what_they_are)
{
    Playing playing = start_listening();
    hear(playing, 0, 0, 0, 0.001F);
    assert_near(reading(playing, "l"), -60, 0.5);
    assert_near(reading(playing, "c"), RATE / 4.0, 600);
    assert_between(reading(playing, "flat"), 0.8, 1);
    assert_near(reading(playing, "etc"), 0.52, 0.12);
    assert_near(reading(playing, "f"), 0, 0);

    hear(playing, 2000, 0.1, 0, 0);
    assert_near(reading(playing, "l"), -23, 0.1);
    assert_near(reading(playing, "p"), -20, 0.1);
    assert_near(reading(playing, "c"), 2000, 5);
    assert_between(reading(playing, "flat"), 0, 0.01);
    assert_between(reading(playing, "etc"), 0, 0.3);
    assert_near(reading(playing, "n"), -60, 1);
    finish(playing);
}

TEST(pitch_finds_the_fundamental_under_a_louder_octave)
{
    static const double PITCHES[] = {55, 196, 443, 1761, 4000};
    Playing playing = start_listening();
    for (size_t i = 0; i < COUNT_OF(PITCHES); i++) {
        hear(playing, PITCHES[i], 0.05, 0.1, 0.001F);
        assert_near(reading(playing, "f"), PITCHES[i], 0.003 * PITCHES[i]);
    }
    finish(playing);
}

TEST(a_declared_variable_shadows_a_built_in_one)
{
    Playing playing = start("<var name='pitch' value='7'/><var name='a' value='$pitch'/>"
                            "<var name='level' value='$level + 1'/>");
    assert_near(reading(playing, "a"), 7, 0);
    assert_near(reading(playing, "level"), -119, 0);
    finish(playing);
}

TEST(an_agents_readings_are_variables_and_readings_of_the_patch)
{
    Playing playing = start("<Audio><Squidback id='squid'/><CoFlo id='co'/>"
                            "<var name='b' value='$squid.band[9]'/>"
                            "<var name='e' value='$co.etc'/></Audio>");
    hear(playing, 0, 0, 0, 0.01F);
    float values[AGENT_MAX_READINGS];
    agent_read(playing.agent, values);
    assert_near(reading(playing, "b"), values[readings_find(playing.type->readings, "band") + 9],
                0);
    assert_true(readings_find(playing.type->readings, "reduction") > 0);
    assert_between(reading(playing, "e"), 0.3, 0.7);
    assert_near(reading(playing, "e"), reading(playing, "co.etc"), 0);
    finish(playing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_variable_is_seen_inside_its_parent_wherever_it_is_declared),
        cmocka_unit_test(an_undeclared_name_is_an_input_that_is_0_until_it_is_set),
        cmocka_unit_test(setting_a_variable_replaces_its_number_or_else_its_result),
        cmocka_unit_test(a_division_by_zero_holds_the_last_good_value_and_is_counted),
        cmocka_unit_test(time_and_derivatives_are_in_seconds_at_any_rate),
        cmocka_unit_test(an_input_that_is_set_before_the_start_has_no_slope),
        cmocka_unit_test(a_random_number_is_drawn_when_something_in_its_formula_changes),
        cmocka_unit_test(the_node_hears_noise_and_then_a_tone_for_what_they_are),
        cmocka_unit_test(pitch_finds_the_fundamental_under_a_louder_octave),
        cmocka_unit_test(a_declared_variable_shadows_a_built_in_one),
        cmocka_unit_test(an_agents_readings_are_variables_and_readings_of_the_patch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
