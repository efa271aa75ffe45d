/* Loss, jitter, outages and xruns. A tone that is cut off clicks at about -15 dBFS here. */
#include "node/dsp/level.h"
#include "tests/node/link/rig.h"
#include "tests/support/check.h"

static const SimulatedPath WIRED = {.delay_s = 0.0002, .jitter_s = 0.0005};
static const SimulatedPath POOR = {
    .delay_s = 0.03, .jitter_s = 0.02, .loss = 0.05, .duplicates = 0.05};
static const SimulatedPath CUT = {.loss = 1};

static const double CLICK_DB = -50;
static const double AUDIBLE = 0.15; /* 10 dB under the tone */

static void assert_unbroken(const Rig *rig)
{
    print_message("longest gap %.1f ms, peak above 6 kHz %.1f dBFS, %d frames made up\n",
                  1e3 * rig_longest_gap_s(rig, AUDIBLE), rig_click_db(rig),
                  (int)rig_status(rig).concealed);
    assert_between(rig_longest_gap_s(rig, AUDIBLE), 0, 0.02);
    assert_between(rig_click_db(rig), SILENCE_DB, CLICK_DB);
}

static Rig *start_pair(Codec codec, uint64_t seed, SimulatedPath path)
{
    Rig *rig = rig_new(codec, seed);
    rig->key = &RIG_KEY;
    rig_pair(rig, 48000, 100, path);
    rig->voices[1].overtones = 0.3;
    rig_run(rig, 2);
    return rig;
}

TEST(opus_has_no_gap_or_click_with_loss_jitter_reordering_and_duplicates)
{
    for (uint64_t seed = 0; seed < 3; seed++) {
        Rig *rig = start_pair(CODEC_OPUS, seed, POOR);
        rig_run(rig, slow_tests_wanted() ? 600 : 20);
        assert_unbroken(rig);
        LinkReport reports[LINK_MAX_PEERS];
        assert_int_equal(link_simulation_reports(rig->simulation, 0, reports), 1);
        assert_near(reports[0].loss_percent, 5, 2.5);
        assert_between(reports[0].fill_ms, 40, 55);
    }
}

TEST(opus_conceals_what_no_redundancy_repairs)
{
    Rig *rig = rig_new(CODEC_OPUS, 1);
    rig->config.redundancy = 0;
    rig_pair(rig, 48000, 100, POOR);
    rig->voices[1].overtones = 0.3;
    rig_run(rig, 2);
    rig_run(rig, 20);
    assert_between(rig_status(rig).concealed, 50, 200);
    assert_unbroken(rig);
}

TEST(l16_carries_its_tones_through_lost_packets)
{
    Rig *rig = start_pair(CODEC_L16, 1, POOR);
    rig_run(rig, 10);
    assert_between(rig_status(rig).concealed, 100, 400);
    assert_unbroken(rig);
}

TEST(the_buffer_grows_with_sudden_jitter_and_shrinks_after_it)
{
    Rig *rig = rig_new(CODEC_OPUS, 1);
    rig->config.redundancy = 2;
    rig_pair(rig, 48000, 100, WIRED);
    rig->voices[1].overtones = 0.3;
    rig_run(rig, 2);
    assert_between(rig_status(rig).fill_s, 0.02, 0.028);
    link_simulation_join(rig->simulation, 0, 1, (SimulatedPath){.jitter_s = 0.06});
    rig_run(rig, 20);
    assert_between(rig_status(rig).fill_s, 0.08, 0.11);
    assert_between(rig_click_db(rig), SILENCE_DB, CLICK_DB);
    link_simulation_join(rig->simulation, 0, 1, WIRED);
    rig_run(rig, 65);
    assert_between(rig_status(rig).fill_s, 0.02, 0.03);
    assert_unbroken(rig);
}

TEST(a_fixed_buffer_keeps_its_fill)
{
    static const double BUFFERS_MS[] = {60, 1000};
    for (size_t i = 0; i < COUNT_OF(BUFFERS_MS); i++) {
        Rig *rig = rig_new(CODEC_OPUS, 1);
        rig->config.buffer = BUFFERS_MS[i];
        rig_pair(rig, 44100, -300, POOR);
        rig_run(rig, 3);
        rig_run(rig, 12);
        assert_near(1e3 * rig_status(rig).fill_s, BUFFERS_MS[i], 1);
        assert_unbroken(rig);
    }
}

TEST(sound_fades_in_an_outage_and_is_back_within_a_second_of_its_end)
{
    static const double OUTAGES_S[] = {0.1, 0.3, 0.45, 10, 10.7, 30};
    for (size_t i = 0; i < 2 * COUNT_OF(OUTAGES_S); i++) {
        SimulatedPath path = i % 2 ? POOR : WIRED;
        Rig *rig = start_pair(i % 2 ? CODEC_OPUS : CODEC_L16, i, path);
        link_simulation_join(rig->simulation, 0, 1, CUT);
        rig_run(rig, OUTAGES_S[i / 2]);
        assert_between(rig_click_db(rig), SILENCE_DB, CLICK_DB);
        assert_true(OUTAGES_S[i / 2] < 1 || rig_peer_count(rig, 0) == 0);
        link_simulation_join(rig->simulation, 0, 1, path);
        rig_run(rig, 1);
        assert_between(rig_click_db(rig), SILENCE_DB, CLICK_DB);
        rig_run(rig, 1);
        assert_between(rig_longest_gap_s(rig, AUDIBLE), 0, 0.005);
    }
}

TEST(a_change_of_route_is_ridden_out_and_not_taken_for_drift)
{
    static const double DELAYS_S[] = {0.012, 0.3, 0.002};
    Rig *rig = start_pair(CODEC_L16, 1, WIRED);
    rig_run(rig, 10);
    for (size_t i = 0; i < COUNT_OF(DELAYS_S); i++) {
        link_simulation_join(rig->simulation, 0, 1, (SimulatedPath){.delay_s = DELAYS_S[i]});
        rig_run(rig, 3);
        assert_between(rig_click_db(rig), SILENCE_DB, CLICK_DB);
        rig_run(rig, 35);
        assert_unbroken(rig);
        assert_between(rig_status(rig).fill_s, 0, 0.005);
        assert_near(1e6 * rig_status(rig).drift, 100, 10);
    }
}

TEST(a_backlog_is_shed_with_no_gap_or_click)
{
    for (Codec codec = CODEC_OPUS; codec <= CODEC_L16; codec++) {
        Rig *rig = rig_new(codec, 1);
        rig->config.buffer = 30;
        rig_pair(rig, 48000, 0, (SimulatedPath){.delay_s = 0.2003});
        rig_run(rig, 4);
        link_simulation_join(rig->simulation, 0, 1, WIRED);
        rig_run(rig, 2);
        assert_unbroken(rig);
        assert_between(rig_status(rig).fill_s, 0.025, 0.045);
    }
}

TEST(a_senders_xrun_leaves_no_gap)
{
    Rig *rig = start_pair(CODEC_L16, 1, WIRED);
    rig->voices[1].halted = true;
    rig_run(rig, 0.008);
    rig->voices[1].halted = false;
    rig_run(rig, 5);
    assert_between(rig_longest_gap_s(rig, AUDIBLE), 0, 0.005);
    assert_between(rig_status(rig).concealed, 1, 8);
}

TEST(the_reported_delay_is_the_true_one)
{
    for (Codec codec = CODEC_OPUS; codec <= CODEC_L16; codec++) {
        Rig *rig = rig_new(codec, 1);
        rig_pair(rig, 48000, 0, (SimulatedPath){.delay_s = 0.04});
        rig->voices[1].amplitude = 0;
        rig_run(rig, 4);
        rig->voices[1].amplitude = 0.5;
        rig_run(rig, 0.5);
        LinkReport reports[LINK_MAX_PEERS];
        link_simulation_reports(rig->simulation, 0, reports);
        assert_near(reports[0].delay_ms, 1e3 * rig_longest_gap_s(rig, AUDIBLE), 3);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(opus_has_no_gap_or_click_with_loss_jitter_reordering_and_duplicates),
        cmocka_unit_test(opus_conceals_what_no_redundancy_repairs),
        cmocka_unit_test(l16_carries_its_tones_through_lost_packets),
        cmocka_unit_test(the_buffer_grows_with_sudden_jitter_and_shrinks_after_it),
        cmocka_unit_test(a_fixed_buffer_keeps_its_fill),
        cmocka_unit_test(sound_fades_in_an_outage_and_is_back_within_a_second_of_its_end),
        cmocka_unit_test(a_change_of_route_is_ridden_out_and_not_taken_for_drift),
        cmocka_unit_test(a_backlog_is_shed_with_no_gap_or_click),
        cmocka_unit_test(a_senders_xrun_leaves_no_gap),
        cmocka_unit_test(the_reported_delay_is_the_true_one),
    };
    return cmocka_run_group_tests(tests, NULL, rig_end);
}
