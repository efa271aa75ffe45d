/* The player and the audio callback together, with this thread standing in for JACK. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/host/audio/player.h"
#include "tests/node/host/configs.h"
#include "tests/support/realtime.h"

enum { PERIOD = 100 };

static const double TONE_HZ = 400;

typedef struct {
    Player *player;
    NodeConfig *config;
    ConnectionStatus jack;
    Wish wish;
    Progress progress;
    size_t progress_count;
    float last_sample;
} Rig;

typedef struct {
    double peak, largest_step, lowest_swell; /* a swell is the peak within a tenth of a second */
} Heard;

/* A tone at the gain `$volume`, which starts at `level`. */
static NodeConfig *tone_config(double level, const char *keys)
{
    scratch_text("tone.xml", "<Audio><Chain><OscillatorNode frequency='400'/>"
                             "<GainNode gain='$volume'/></Chain></Audio>");
    char *text = string_format("patch = tone.xml\ninput_gain = 0\nvolume = %g\n%s", level, keys);
    NodeConfig *config = good_config(text);
    free(text);
    return config;
}

static Rig rig_new(NodeConfig *config)
{
    return (Rig){.player = player_new(config),
                 .config = config,
                 .jack.stream = {1, 48000},
                 .wish = {true, config->engine.ceiling, NAN}};
}

static void rig_load(Rig *rig, NodeConfig *config)
{
    player_load(rig->player, config);
    config_release(rig->config);
    rig->config = config;
    rig->wish.ceiling_db = config->engine.ceiling;
}

static void rig_free(Rig *rig)
{
    player_free(rig->player);
    config_release(rig->config);
}

static void run_main_thread(Rig *rig)
{
    for (Report report; player_next_report(rig->player, &report); rig->progress_count++) {
        rig->progress = report.progress;
    }
    assert_true(player_update(rig->player, rig->jack, rig->wish, &(Error){0}));
}

/* The microphone and the speaker share a buffer, as they may under JACK. */
static void run_audio_thread(Rig *rig, float *samples)
{
    Cycle cycle = {rig->jack.stream.id, PERIOD, 1, 1, {samples}, {samples}, .midi_count = 0};
    realtime_begin();
    process_cycle(player_process(rig->player), &cycle);
    assert_int_equal(realtime_end(), 0);
}

static Heard play(Rig *rig, double seconds)
{
    Heard heard = {.lowest_swell = INFINITY};
    double swell = 0;
    size_t periods_in_swell = rig->jack.stream.rate_hz / 10 / PERIOD;
    for (size_t period = 1; period <= seconds * rig->jack.stream.rate_hz / PERIOD; period++) {
        float samples[PERIOD] = {0};
        run_main_thread(rig);
        run_audio_thread(rig, samples);
        for (size_t i = 0; i < PERIOD; i++) {
            heard.largest_step = fmax(heard.largest_step, fabsf(samples[i] - rig->last_sample));
            rig->last_sample = samples[i];
        }
        swell = fmax(swell, block_peak(samples, PERIOD));
        heard.peak = fmax(heard.peak, swell);
        if (period % periods_in_swell == 0) {
            heard.lowest_swell = fmin(heard.lowest_swell, swell);
            swell = 0;
        }
    }
    return heard;
}

static double settled_peak(Rig *rig)
{
    play(rig, 1.5);
    return play(rig, 0.2).peak;
}

static void turn_volume(Rig *rig, double value)
{
    player_set(rig->player, params_find(rig->config->engine.agent->params, "volume"), value);
}

TEST(a_cross_fade_between_two_sounds_at_the_ceiling_has_no_gap_no_click_and_no_excess)
{
    double ceiling = db_to_gain(-6);
    Rig rig = rig_new(tone_config(4, ""));
    play(&rig, 1); /* whole cycles, so that the two are in phase and add up the most */
    rig_load(&rig, tone_config(4, ""));
    Heard heard = play(&rig, 1);
    assert_between(heard.peak, 0.9 * ceiling, ceiling);
    assert_between(heard.lowest_swell, 0.7 * ceiling, ceiling);
    assert_between(heard.largest_step, 0, 1.1 * ceiling * 2 * M_PI * TONE_HZ / 48000);
    rig_free(&rig);
}

TEST(a_lower_ceiling_takes_hold_without_waiting_for_a_long_cross_fade)
{
    Rig rig = rig_new(tone_config(4, ""));
    play(&rig, 1);
    rig_load(&rig, tone_config(4, "ceiling = -20\nfade = 30\n"));
    assert_between(settled_peak(&rig), 0.05, db_to_gain(-20));
    rig_free(&rig);
}

TEST(of_many_reloads_in_one_cross_fade_the_last_is_played)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    for (int i = 1; i <= 6; i++) {
        assert_between(play(&rig, 0.1).largest_step, 0, 0.03);
        rig_load(&rig, tone_config(0.05 * i, ""));
    }
    assert_near(settled_peak(&rig), 0.3, 0.005);
    rig_free(&rig);
}

TEST(a_new_stream_fades_in_at_its_own_rate)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    play(&rig, 1);
    rig.jack.stream = (AudioStream){2, 96000};
    assert_between(play(&rig, 0.02).peak, 0, 0.01);
    rig.progress_count = 0;
    play(&rig, 2);
    assert_near(rig.progress.engine.tone_hz, TONE_HZ, 4);
    assert_between(rig.progress_count, 19, 21);
    rig_free(&rig);
}

TEST(a_value_from_outside_outlasts_a_reconnection_and_a_reload)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    turn_volume(&rig, 0.1);
    assert_near(settled_peak(&rig), 0.1, 0.005);
    rig.jack.stream.id++;
    assert_near(settled_peak(&rig), 0.1, 0.005);
    rig_load(&rig, tone_config(0.4, "fade = 0.2\n"));
    assert_near(settled_peak(&rig), 0.1, 0.005);
    rig_free(&rig);
}

TEST(a_value_edited_in_the_config_beats_one_from_outside)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    turn_volume(&rig, 0.1);
    rig_load(&rig, tone_config(0.3, ""));
    assert_near(settled_peak(&rig), 0.3, 0.005);
    rig_free(&rig);
}

TEST(the_last_of_a_flood_of_changes_arrives_after_the_audio_has_stood_still)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    play(&rig, 0.1);
    for (int i = 0; i <= 2000; i++) {
        turn_volume(&rig, 0.0001 * i);
        run_main_thread(&rig);
    }
    assert_near(settled_peak(&rig), 0.2, 0.005);
    rig_free(&rig);
}

TEST(a_node_that_starts_or_reloads_while_resting_makes_no_sound_at_all)
{
    Rig rig = rig_new(tone_config(0.4, ""));
    rig.wish.audible = false;
    assert_near(play(&rig, 0.3).peak, 0, 0);
    rig_load(&rig, tone_config(0.3, ""));
    assert_near(play(&rig, 0.3).peak, 0, 0);
    assert_true(rig.progress.silent);
    rig_free(&rig);
}

TEST(silence_is_reported_only_once_both_pieces_of_a_cross_fade_are_out)
{
    Rig rig = rig_new(tone_config(0.4, "fade = 1\n"));
    play(&rig, 1);
    rig_load(&rig, tone_config(0.4, "fade = 10\n"));
    play(&rig, 0.1);
    rig.wish.audible = false;
    play(&rig, 0.5);
    assert_false(rig.progress.silent);
    play(&rig, 0.8);
    assert_true(rig.progress.silent);
    assert_near(play(&rig, 0.1).peak, 0, 0);
    rig_free(&rig);
}

TEST(the_pips_sound_under_a_quiet_ceiling_and_end)
{
    Rig rig = rig_new(tone_config(0, ""));
    rig.wish.ceiling_db = -20;
    play(&rig, 1);
    player_sound_pips(rig.player, 1);
    assert_between(play(&rig, 1).peak, 0.09, db_to_gain(-20));
    assert_between(play(&rig, 0.5).peak, 0, 1e-4);
    rig_free(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_cross_fade_between_two_sounds_at_the_ceiling_has_no_gap_no_click_and_no_excess),
        cmocka_unit_test(a_lower_ceiling_takes_hold_without_waiting_for_a_long_cross_fade),
        cmocka_unit_test(of_many_reloads_in_one_cross_fade_the_last_is_played),
        cmocka_unit_test(a_new_stream_fades_in_at_its_own_rate),
        cmocka_unit_test(a_value_from_outside_outlasts_a_reconnection_and_a_reload),
        cmocka_unit_test(a_value_edited_in_the_config_beats_one_from_outside),
        cmocka_unit_test(the_last_of_a_flood_of_changes_arrives_after_the_audio_has_stood_still),
        cmocka_unit_test(a_node_that_starts_or_reloads_while_resting_makes_no_sound_at_all),
        cmocka_unit_test(silence_is_reported_only_once_both_pieces_of_a_cross_fade_are_out),
        cmocka_unit_test(the_pips_sound_under_a_quiet_ceiling_and_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
