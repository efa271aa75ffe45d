/* The default stream, whose frames and copies follow each listener's loss. */
#include "node/dsp/level.h"
#include "node/link/stream/protection.h"
#include "tests/node/link/rig.h"
#include "tests/support/check.h"

static const SimulatedPath WIRED = {.delay_s = 0.0002, .jitter_s = 0.0005};
static const SimulatedPath LOSSY = {.delay_s = 0.0002, .jitter_s = 0.0005, .loss = 0.05};
static const SimulatedPath CUT = {.loss = 1};

static const double AUDIBLE = 0.15; /* 10 dB under the tone */

static void assert_seamless(const Rig *rig)
{
    assert_between(rig_longest_gap_s(rig, AUDIBLE), 0, 0.002);
    assert_between(rig_click_db(rig), SILENCE_DB, -70);
}

/* The delay is the time that a tone's onset takes, with both nodes' periods in it. */
TEST(a_clean_network_delays_the_default_by_at_most_22_ms)
{
    for (size_t period = 64; period <= 256; period *= 2) {
        Rig *rig = rig_new(CODEC_OPUS, 1);
        rig_pair(rig, 48000, 30, WIRED);
        rig->voices[0].period = rig->voices[1].period = period;
        rig->voices[1].amplitude = 0;
        rig_run(rig, 2);
        rig->voices[1].amplitude = 0.5;
        rig_run(rig, 0.2);
        print_message("period %zu: %.1f ms\n", period, 1e3 * rig_longest_gap_s(rig, AUDIBLE));
        assert_between(rig_longest_gap_s(rig, AUDIBLE), 0.01, 0.022);
        assert_int_equal(rig_status(rig).concealed, 0);
    }
}

/* With a second listener, whose fixed buffer keeps it on whole frames, the first must cross between
 * two coders that both run. */
TEST(protection_comes_with_loss_and_goes_after_it_unheard)
{
    for (size_t listeners = 1; listeners <= 2; listeners++) {
        Rig *rig = rig_new(CODEC_OPUS, listeners);
        rig_pair(rig, listeners == 1 ? 44100 : 48000, 100, WIRED);
        rig->voices[1].overtones = 0.3;
        if (listeners == 2) {
            rig->config.max_peers = 1;
            rig->config.buffer = 30;
            rig_add(rig, 48000, 0);
            link_simulation_join(rig->simulation, 1, 2, WIRED);
        }
        rig_run(rig, 2);
        link_simulation_join(rig->simulation, 0, 1, LOSSY);
        rig_run(rig, 4);
        assert_seamless(rig);
        assert_int_equal(rig_status(rig).arriving, PROTECTION_FULL);
        assert_between(rig_status(rig).concealed, 1, 12); /* of some 25 lost */

        link_simulation_join(rig->simulation, 0, 1, WIRED);
        rig_run(rig, 0.1);
        uint64_t concealed = rig_status(rig).concealed;
        rig_run(rig, 42);
        assert_seamless(rig);
        assert_int_equal(rig_status(rig).concealed, concealed);
        assert_int_equal(rig_status(rig).arriving, PROTECTION_NONE);
        assert_between(rig_status(rig).delay_s, 0.01, 0.016);
    }
}

static void lose_a_packet(Rig *rig)
{
    link_simulation_join(rig->simulation, 0, 1, CUT);
    rig_run(rig, 0.005);
    link_simulation_join(rig->simulation, 0, 1, WIRED);
}

TEST(one_lost_packet_brings_copies_that_repair_the_next)
{
    Rig *rig = rig_new(CODEC_OPUS, 1);
    rig_pair(rig, 48000, 0, WIRED);
    rig_run(rig, 4);
    lose_a_packet(rig);
    rig_run(rig, 6);
    assert_int_equal(rig_status(rig).arriving, PROTECTION_LIGHT);
    assert_int_equal(rig_status(rig).concealed, 1);
    lose_a_packet(rig);
    rig_run(rig, 0.5);
    assert_true(rig_status(rig).loss > 0.001);
    assert_int_equal(rig_status(rig).concealed, 1);
}

/* Returns how long the protection that one loss brings is kept. */
static double hold_after_a_loss_s(ProtectionLoop *loop, double *time_s, double calm_s)
{
    static const double STEP_S = 0.005;
    for (int i = 0; i < (int)(calm_s / STEP_S); i++) {
        protection_note(loop, *time_s += STEP_S, STEP_S, false);
    }
    double lost_s = *time_s += STEP_S;
    protection_note(loop, lost_s, STEP_S, true);
    while (loop->wanted != PROTECTION_NONE) {
        protection_note(loop, *time_s += STEP_S, STEP_S, false);
    }
    return *time_s - lost_s;
}

TEST(protection_that_was_dropped_too_soon_is_kept_longer)
{
    static const double HOLDS_S[] = {30, 60, 120, 240, 480, 480};
    ProtectionLoop loop;
    protection_init(&loop);
    double time_s = 0;
    for (size_t i = 0; i < COUNT_OF(HOLDS_S); i++) {
        assert_near(hold_after_a_loss_s(&loop, &time_s, 20), HOLDS_S[i], 0.1);
    }
    assert_near(hold_after_a_loss_s(&loop, &time_s, 600), 30, 0.1);
}

/* Holds the sender to the stream that every node of version 1 reads: see
 * docs/developers/link-protocol.md. */
static void check_fixed(void *copies, size_t from, __attribute__((unused)) size_t to,
                        const RtpPacket *packet)
{
    enum { FORMAT_AT = 84, GREETING_SIZE = 300 };
    size_t redundancy = *(size_t *)copies;
    RtpPayload payload;
    if (from == 1 && greeting_is(packet)) {
        const uint8_t expected[] = {0, 0, 0xbb, 0x80, 0, (uint8_t)redundancy, 0};
        assert_int_equal(packet->size, GREETING_SIZE);
        assert_memory_equal(packet->bytes + FORMAT_AT, expected, sizeof expected);
        assert_in_range(packet->bytes[FORMAT_AT + sizeof expected], 0, 7);
    } else if (from == 1) {
        assert_true(
            rtp_read_payload(packet, stream_format(CODEC_OPUS, 48000, (int)redundancy), &payload));
        assert_int_equal(payload.frames[0].size, 80);
    }
}

TEST(a_set_redundancy_or_a_fixed_buffer_gets_10_ms_frames_whatever_the_loss)
{
    for (int redundancy = PARAM_AUTO_INTEGER; redundancy <= LINK_MAX_REDUNDANCY; redundancy++) {
        bool set = redundancy != PARAM_AUTO_INTEGER;
        size_t copies = set ? (size_t)redundancy : 2;
        Rig *rig = rig_new(CODEC_OPUS, 1);
        rig->config.redundancy = redundancy;
        rig->config.buffer = set ? PARAM_AUTO : 23;
        rig_pair(rig, 48000, 0, WIRED);
        link_simulation_tap(rig->simulation, check_fixed, &copies);
        rig_run(rig, 1.5);
        assert_near(1e3 * rig_status(rig).fill_s, 3 + 10 * (double)copies, 1.5);
        link_simulation_join(rig->simulation, 0, 1, LOSSY);
        rig_run(rig, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_network_delays_the_default_by_at_most_22_ms),
        cmocka_unit_test(protection_comes_with_loss_and_goes_after_it_unheard),
        cmocka_unit_test(one_lost_packet_brings_copies_that_repair_the_next),
        cmocka_unit_test(protection_that_was_dropped_too_soon_is_kept_longer),
        cmocka_unit_test(a_set_redundancy_or_a_fixed_buffer_gets_10_ms_frames_whatever_the_loss),
    };
    return cmocka_run_group_tests(tests, NULL, rig_end);
}
