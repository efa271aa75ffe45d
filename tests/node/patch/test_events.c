/* Starting, stopping and remembering: events, envelopes, MIDI and synths. */
#include "tests/node/patch/playing.h"
#include "tests/support/realtime.h"

/* A tenth of a second that rises from 0.25 to 0.5, so that a sample tells how far it has come. */
static void write_ramp(void)
{
    int16_t samples[RATE / 10];
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        samples[i] = (int16_t)(8192 + 8192 * i / COUNT_OF(samples));
    }
    scratch_wav("ramp.wav", RATE, samples, COUNT_OF(samples));
}

static void send(Playing playing, uint8_t status, uint8_t number, uint8_t value)
{
    realtime_begin();
    agent_take_midi(playing.agent, (uint8_t[]){status, number, value});
    assert_int_equal(realtime_end(), 0);
}

TEST(a_sample_waits_for_its_event_and_each_one_starts_it_afresh)
{
    write_ramp();
    Playing playing = start("<AudioBufferSourceNode src='ramp.wav' start='#bell' stop='hush'/>");
    assert_true(params_find(playing.type->params, "bell")->momentary);
    assert_near(wait_s(playing, 0.05), 0, 0);
    set(playing, "bell", 1);
    assert_near(wait_s(playing, 0.04), 0.35, 1e-3);
    set(playing, "bell", 0);
    assert_near(wait_s(playing, 0.04), 0.45, 1e-3);
    set(playing, "bell", -7);
    assert_near(wait_s(playing, 0.04), 0.35, 1e-3);
    set(playing, "hush", 1);
    assert_near(play_steady(playing, 0, 1), 0.35, 0.01); /* no click */
    assert_near(wait_s(playing, 0.04), 0, 0);
    finish(playing);
}

TEST(a_tap_from_before_a_reload_does_not_fire_again_but_a_held_key_does)
{
    for (int value = -1; value <= 1; value += 2) {
        Playing playing = start("<var name='n' value='$n + 1' trig='bell'/>");
        set(playing, "bell", value);
        wait_s(playing, 0.01);
        assert_near(reading(playing, "n"), value > 0, 0);
        finish(playing);
    }
}

TEST(trig_holds_a_loop_while_its_condition_lasts_and_lets_a_sample_end)
{
    write_ramp();
    for (int loops = 0; loops < 2; loops++) {
        Playing playing =
            start(loops ? "<AudioBufferSourceNode src='ramp.wav' trig='$x > 2' loop='true'/>"
                        : "<AudioBufferSourceNode src='ramp.wav' trig='$x > 2'/>");
        set(playing, "x", 2);
        assert_near(wait_s(playing, 0.02), 0, 0);
        set(playing, "x", 3);
        assert_near(wait_s(playing, 0.02), 0.3, 1e-3);
        set(playing, "x", 1);
        assert_near(wait_s(playing, 0.04), loops ? 0 : 0.4, 1e-3);
        finish(playing);
    }
}

TEST(a_container_starts_its_sources_and_select_the_child_that_it_picks)
{
    write_ramp();
    Playing playing = start("<Chain start='$time >= 0.05'><AudioBufferSourceNode src='ramp.wav'/>"
                            "</Chain>");
    assert_near(wait_s(playing, 0.05), 0, 0);
    assert_near(wait_s(playing, 0.02), 0.3, 1e-3);
    finish(playing);

    playing = start("<select selected-index='$i'><AudioBufferSourceNode src='ramp.wav'/>"
                    "<AudioBufferSourceNode src='ramp.wav' gain='-1'/></select>");
    assert_near(wait_s(playing, 0.02), 0.3, 1e-3);
    set(playing, "i", 1);
    assert_near(wait_s(playing, 0.04), -0.35, 1e-3);
    finish(playing);
}

/* Its reading is a tick ahead. */
static double envelope_after(Playing playing, double seconds)
{
    wait_s(playing, seconds - 0.002);
    double value = reading(playing, "e");
    wait_s(playing, 0.002);
    return value;
}

TEST(an_adsr_envelope_heads_for_each_value_as_the_librarys_does)
{
    Playing playing =
        start("<Envelope timeUnit='ms' name='e' ADSR='20, 100, 30, 300' max='10' trig='key'/>");
    assert_near(envelope_after(playing, 0.1), 0, 0);
    set(playing, "key", 1);
    double peak = 10 * (1 - exp(-1));
    assert_near(envelope_after(playing, 0.02), peak, 1e-4);
    assert_near(envelope_after(playing, 0.1), 3 + (peak - 3) * exp(-1), 1e-4);
    assert_near(envelope_after(playing, 2), 3, 1e-4);
    set(playing, "key", 0);
    assert_near(envelope_after(playing, 0.1), 3 * exp(-1), 1e-4);
    finish(playing);
}

TEST(an_envelope_waits_for_its_delay_and_loops_until_it_is_stopped)
{
    Playing playing = start("<Envelope name='e' times='0, 0.01' values='4, 0' delay='0.05' "
                            "loop='true' loopEnd='0.5' stop='end'/>");
    assert_near(envelope_after(playing, 0.04), 0, 0);
    assert_near(envelope_after(playing, 0.02), 4 * exp(-1), 1e-4);
    assert_near(envelope_after(playing, 0.5), 4 * exp(-1), 1e-4);
    set(playing, "end", 1);
    assert_near(envelope_after(playing, 0.5), 0, 1e-6);
    finish(playing);
}

TEST(an_envelope_in_a_parameter_is_in_percent_and_its_stages_follow_inputs)
{
    Playing playing = start("<MediaStreamAudioSourceNode transitionTime='9'><gain>"
                            "<Envelope adsr='0 0 30 0' max='2' trig='pointer'><ADSR>"
                            "<sustain follow='#knob, input, value'/></ADSR></Envelope>"
                            "</gain></MediaStreamAudioSourceNode>");
    assert_near(play_steady(playing, 1, 480), 0, 0);
    set(playing, "pointerdown", 1);
    assert_near(play_steady(playing, 1, 96), 0.6, 1e-6);
    set(playing, "pointerdown", 0);
    assert_near(play_steady(playing, 1, 96), 0, 0);
    set(playing, "knob", 80);
    set(playing, "pointerdown", 1);
    assert_near(play_steady(playing, 1, 96), 1.6, 1e-6);
    finish(playing);
}

TEST(midi_variables_hear_their_channel_and_have_their_default_until_then)
{
    Playing playing = start("<var name='one' value='$MIDI:ControlChange:3:11' default='0.5'/>"
                            "<var name='any' value='$MIDI:CC:11 > 0.9 ? $MIDI:PitchBend:2 : 7'/>"
                            "<var name='hz' trig='MIDI:NoteOn:3' value='keyNum' default='57' "
                            "convert='MIDI->frequency'/><var name='hit' value='$MIDI:velocity'/>");
    assert_near(reading(playing, "one"), 0.5, 0);
    assert_near(reading(playing, "hz"), 220, 1e-3);
    send(playing, 0xb0, 11, 127);
    send(playing, 0xe1, 0, 32);
    send(playing, 0x90, 81, 127);
    assert_near(reading(playing, "one"), 0.5, 0);
    assert_near(reading(playing, "any"), -0.5, 0);
    assert_near(reading(playing, "hz"), 220, 1e-3);
    assert_near(reading(playing, "hit"), 1, 0);
    send(playing, 0xb2, 11, 0);
    send(playing, 0x92, 69, 1);
    assert_near(reading(playing, "one"), 0, 0);
    assert_near(reading(playing, "hz"), 440, 1e-3);
    set(playing, PATCH_KEY_PARAM, 81);
    assert_near(reading(playing, "hz"), 880, 1e-3);
    finish(playing);
}

TEST(a_legato_envelope_runs_from_the_first_key_down_to_the_last_key_up)
{
    Playing playing = start("<Envelope name='e' ADSR='0, 0.01, 50, 0' start='MIDI:NoteOn' "
                            "stop='MIDI:NoteOff' legato='true'/>");
    send(playing, 0x90, 60, 99);
    wait_s(playing, 0.3);
    send(playing, 0x90, 62, 99);
    assert_near(reading(playing, "e"), 0.5, 1e-6);
    send(playing, 0x80, 60, 0);
    assert_near(reading(playing, "e"), 0.5, 1e-6);
    send(playing, 0x90, 62, 0);
    assert_near(reading(playing, "e"), 0, 0);
    finish(playing);
}

/* Each voice plays its key's number as a steady value. */
#define VOICE                                         \
    "<Voice><Envelope name='e' ADSR='0, 0, 100, 0'/>" \
    "<MediaStreamAudioSourceNode gain='€e * $keyNum * $velocity'/></Voice>"

TEST(a_synth_plays_a_chord_spares_held_keys_and_steals_when_it_must)
{
    Playing playing = start("<Synth voices='3' gain='1'>" VOICE "</Synth>");
    send(playing, 0x90, 1, 127);
    send(playing, 0x90, 2, 127);
    send(playing, 0x95, 4, 127);
    assert_near(play_steady(playing, 1, 200), 7, 1e-5);
    send(playing, 0x80, 2, 0);
    send(playing, 0x90, 8, 127);
    assert_near(play_steady(playing, 1, 200), 13, 1e-5);
    send(playing, 0x90, 16, 127);
    assert_near(play_steady(playing, 1, 200), 25, 1e-5);
    send(playing, 0xb0, 123, 0);
    assert_near(play_steady(playing, 1, 200), 0, 0);
    finish(playing);
}

TEST(a_synth_shares_its_gain_and_takes_notes_from_events_and_its_own_pulse)
{
    Playing playing = start("<Synth voices='4' start='hit' note='$n'>" VOICE "</Synth>");
    set(playing, "n", 40);
    set(playing, "hit", 1);
    assert_near(play_steady(playing, 1, 200), 10, 1e-5);
    finish(playing);

    playing = start("<Synth voices='8' trigger='10' note='8'>" VOICE "</Synth>");
    assert_near(play_steady(playing, 1, RATE * 35 / 100), 3, 1e-5);
    finish(playing);
}

TEST(a_variable_holds_counts_and_is_reset)
{
    Playing playing = start("<var name='held' value='$x' default='9' trig='$y.change'/>"
                            "<var name='n' value='$n + 1' default='10' trig='auto, $x > 1' "
                            "reset='zero'/><var name='flag' value='1' trig='$x > 2'/>");
    wait_s(playing, 0.01);
    assert_near(reading(playing, "n"), 11, 0);
    set(playing, "x", 2);
    assert_near(reading(playing, "held"), 9, 0);
    assert_near(reading(playing, "flag"), 0, 0);
    set(playing, "y", 5);
    assert_near(reading(playing, "held"), 2, 0);
    set(playing, "x", 3);
    assert_near(reading(playing, "held"), 2, 0);
    assert_near(reading(playing, "n"), 12, 0);
    assert_near(reading(playing, "flag"), 1, 0);
    set(playing, "zero", 1);
    assert_near(reading(playing, "n"), 10, 0);
    finish(playing);
}

TEST(running_statistics_cover_all_time_or_their_window)
{
    Playing playing = start("<var name='pulse' value='$time % 0.5 > 0.25'/>"
                            "<var name='mean' value='$time.mean'/>"
                            "<var name='recent' value='$time.mean(1)'/>"
                            "<var name='least' value='$time.min(0.5 s)'/>"
                            "<var name='most' value='$x.max'/><var name='low' value='$x.min'/>"
                            "<var name='all' value='$pulse.count'/>"
                            "<var name='late' value='$pulse.count(1)'/>");
    wait_s(playing, 1);
    set(playing, "x", 8);
    wait_s(playing, 1);
    set(playing, "x", 3);
    wait_s(playing, 2);
    assert_near(reading(playing, "mean"), 2, 0.01);
    assert_near(reading(playing, "recent"), 3.5, 0.02);
    assert_near(reading(playing, "least"), 3.5, 0.02);
    assert_near(reading(playing, "most"), 8, 0);
    assert_near(reading(playing, "low"), 3, 0); /* not the 0 from before it was set */
    assert_near(reading(playing, "all"), 8, 0);
    assert_near(reading(playing, "late"), 2, 0);
    finish(playing);
}

TEST(wrong_events_envelopes_and_synths_are_refused_by_name)
{
    assert_refused("<Noise start='MIDI:NoteOn:17'/>", "channels from 1 to 16");
    assert_refused("<Noise gain='$MIDI:Pedal'/>", "MIDI:Pedal is no MIDI message");
    assert_refused("<Noise start='$a >'/>", "start=\"$a >\": column 5");
    assert_refused("<Noise gain='€gone'/>", "has name=\"gone\"");
    assert_refused("<Envelope name='e'/>", "needs ADSR");
    assert_refused("<Envelope ADSR='1 1 1 1'/>", "<Envelope> needs a name");
    assert_refused("<Envelope name='e' ADSR='1, 2'/>", "sustain in percent");
    assert_refused("<Synth><Noise/></Synth>", "1 to 64 of <Voice>");
    assert_refused("<Synth voices='65'><Voice/></Synth>", "1 to 64");
    assert_refused("<Synth voices='64'><Voice><Synth voices='64'><Voice/></Synth></Voice></Synth>",
                   "2000 elements");
    assert_refused("<Voice/>", "directly in a <Synth>");
    assert_refused("<var name='a' value='$time.mean(0)'/>", "accepted: 0.1 to");
    assert_refused("<var name='a' value='1' trig='$a'/>", "variable cycle");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sample_waits_for_its_event_and_each_one_starts_it_afresh),
        cmocka_unit_test(a_tap_from_before_a_reload_does_not_fire_again_but_a_held_key_does),
        cmocka_unit_test(trig_holds_a_loop_while_its_condition_lasts_and_lets_a_sample_end),
        cmocka_unit_test(a_container_starts_its_sources_and_select_the_child_that_it_picks),
        cmocka_unit_test(an_adsr_envelope_heads_for_each_value_as_the_librarys_does),
        cmocka_unit_test(an_envelope_waits_for_its_delay_and_loops_until_it_is_stopped),
        cmocka_unit_test(an_envelope_in_a_parameter_is_in_percent_and_its_stages_follow_inputs),
        cmocka_unit_test(midi_variables_hear_their_channel_and_have_their_default_until_then),
        cmocka_unit_test(a_legato_envelope_runs_from_the_first_key_down_to_the_last_key_up),
        cmocka_unit_test(a_synth_plays_a_chord_spares_held_keys_and_steals_when_it_must),
        cmocka_unit_test(a_synth_shares_its_gain_and_takes_notes_from_events_and_its_own_pulse),
        cmocka_unit_test(a_variable_holds_counts_and_is_reset),
        cmocka_unit_test(running_statistics_cover_all_time_or_their_window),
        cmocka_unit_test(wrong_events_envelopes_and_synths_are_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
