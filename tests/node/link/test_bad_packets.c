/* Forged, replayed, truncated and flooding packets. All are handed to the mesh in memory. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "tests/node/link/rig.h"
#include "tests/support/check.h"

static const SimulatedPath WIRED = {.delay_s = 0.0002, .jitter_s = 0.0005};

/* What node 1 has sent. */
static RtpPacket tape[2000];
static size_t tape_count;

static void record(__attribute__((unused)) void *context, size_t from,
                   __attribute__((unused)) size_t to, const RtpPacket *packet)
{
    if (from == 1 && tape_count < COUNT_OF(tape)) {
        tape[tape_count++] = *packet;
    }
}

static Rig *record_pair(const Key *key)
{
    Rig *rig = rig_new(CODEC_L16, 1);
    rig->key = key;
    rig_pair(rig, 48000, 0, WIRED);
    rig->config.max_peers = 16;
    tape_count = 0;
    link_simulation_tap(rig->simulation, record, NULL);
    rig_run(rig, 2);
    link_simulation_tap(rig->simulation, NULL, NULL);
    rig_run(rig, 0.1);
    assert_true(tape_count > 700);
    return rig;
}

static Mesh *listener(const Rig *rig)
{
    return link_simulation_mesh(rig->simulation, 0);
}

static MeshVerdict offer_from(Rig *rig, const char *host, RtpPacket packet)
{
    UdpPath path = {0};
    address_from_number(host, 99, &path.remote);
    double now_s = link_simulation_time_s(rig->simulation, 0);
    return mesh_receive(listener(rig), &path, &packet, now_s, now_s);
}

static MeshVerdict offer(Rig *rig, RtpPacket packet)
{
    return offer_from(rig, "127.0.0.1", packet);
}

static void assert_tape_refused(Rig *rig)
{
    for (size_t i = 0; i < tape_count; i++) {
        assert_int_not_equal(offer(rig, tape[i]), MESH_ACCEPTED);
        rig_run(rig, 0.002);
    }
}

TEST(a_recording_does_not_play_into_a_live_stream_or_after_it)
{
    Rig *rig = record_pair(&RIG_KEY);
    assert_tape_refused(rig);
    assert_in_range(mesh_rejected(listener(rig)), tape_count - 2, tape_count);
    assert_int_equal(rig_status(rig).concealed, 0);

    link_simulation_join(rig->simulation, 0, 1, (SimulatedPath){.loss = 1});
    rig_run(rig, 16);
    assert_tape_refused(rig);
    assert_null(mesh_contact(listener(rig), 0));
}

/* The second day's clock reads just what the first day's did. */
TEST(yesterdays_packets_do_not_play_even_when_the_clock_repeats)
{
    record_pair(&RIG_KEY);
    Rig *rig = rig_new(CODEC_L16, 1);
    rig->key = &RIG_KEY;
    rig_add(rig, 48000, 0);
    assert_tape_refused(rig);
    assert_null(mesh_contact(listener(rig), 0));
}

/* Both runs send the same samples from the start, so the same keystream would give equal bytes. */
TEST(a_restart_never_reuses_a_keystream_and_no_sample_is_in_the_clear)
{
    static RtpPacket first[COUNT_OF(tape)];
    record_pair(&RIG_KEY);
    memcpy(first, tape, sizeof tape);
    size_t first_count = tape_count;
    record_pair(&RIG_KEY);
    for (size_t i = 0; i < first_count; i++) {
        for (size_t j = 0; j < tape_count && !greeting_is(&first[i]); j++) {
            assert_true(memcmp(first[i].bytes + RTP_HEADER_BYTES, tape[j].bytes + RTP_HEADER_BYTES,
                               16) != 0);
        }
    }
}

TEST(a_packet_with_any_byte_changed_or_cut_off_is_dropped)
{
    Rig *rig = record_pair(&RIG_KEY);
    link_simulation_join(rig->simulation, 0, 1, (SimulatedPath){.loss = 1});
    tape_count = 0;
    link_simulation_tap(rig->simulation, record, NULL);
    rig_run(rig, 1.1);
    size_t greetings = 0;
    for (size_t i = 0; i < tape_count; i++) {
        if (i > 0 && !greeting_is(&tape[i])) {
            continue;
        }
        for (size_t at = 0; at < tape[i].size; at++) {
            RtpPacket changed = tape[i];
            changed.bytes[at] ^= 0x10;
            assert_true(offer(rig, changed) > MESH_CALLED);
            RtpPacket cut = tape[i];
            cut.size = at;
            assert_true(offer(rig, cut) > MESH_CALLED);
        }
        RtpPacket oversized = tape[i];
        oversized.size = 65000;
        assert_int_equal(offer(rig, oversized), MESH_MALFORMED);
        assert_int_equal(offer(rig, tape[i]), MESH_ACCEPTED);
        greetings += greeting_is(&tape[i]);
    }
    assert_true(greetings > 0);
}

TEST(nodes_with_different_keys_or_only_one_key_stay_apart)
{
    static const Key OTHER = {{9}};
    const Key *pairs[][2] = {{&RIG_KEY, &OTHER}, {&RIG_KEY, NULL}, {NULL, &RIG_KEY}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        Rig *rig = rig_new(CODEC_OPUS, 1);
        for (size_t node = 0; node < 2; node++) {
            rig->key = pairs[i][node];
            rig_add(rig, 48000, 0);
        }
        link_simulation_join(rig->simulation, 0, 1, WIRED);
        rig_run(rig, 2);
        assert_null(mesh_contact(listener(rig), 0));
        assert_true(mesh_rejected(listener(rig)) > 0);
    }
}

static void count_sent(void *count, __attribute__((unused)) const UdpPath *path,
                       const RtpPacket *packet)
{
    ++*(size_t *)count;
    tape[0] = *packet;
}

TEST(without_a_key_nothing_goes_to_or_comes_from_beyond_loopback)
{
    Rig *rig = record_pair(NULL);
    assert_int_equal(offer_from(rig, "192.0.2.1", tape[tape_count - 1]), MESH_NOT_LOOPBACK);
    assert_int_equal(offer_from(rig, "2001:db8::1", tape[0]), MESH_NOT_LOOPBACK);

    size_t sent = 0;
    Mesh *mesh = mesh_new(&(MeshSetup){rig->config, .ensemble = "other", .rate_hz = 48000,
                                       .send = count_sent, .context = &sent});
    Address address;
    address_from_number("192.0.2.1", 1, &address);
    mesh_call(mesh, &address, 0);
    assert_int_equal(sent, 0);
    address_from_number("::1", 1, &address);
    mesh_call(mesh, &address, 0);
    assert_int_equal(sent, 1);
    assert_int_equal(offer(rig, tape[0]), MESH_OTHER_ENSEMBLE);
    mesh_free(mesh);
}

TEST(without_a_key_a_replay_or_a_leaping_timestamp_is_still_dropped)
{
    Rig *rig = record_pair(NULL);
    assert_tape_refused(rig);
    RtpPacket leaping = tape[tape_count - 1];
    leaping.bytes[4]++;
    assert_int_equal(offer(rig, leaping), MESH_REPLAYED);
    rig_run(rig, 2);
    assert_int_equal(rig_status(rig).concealed, 0);
}

static RtpPacket junk(Random *random)
{
    RtpPacket packet = tape[random_bits(random) % tape_count];
    for (uint64_t changes = random_bits(random) % 4; changes > 0; changes--) {
        packet.bytes[random_bits(random) % 24] = (uint8_t)random_bits(random);
    }
    packet.size -= random_bits(random) % 2 * (random_bits(random) % packet.size);
    return packet;
}

TEST(a_flood_changes_no_sample_and_takes_no_memory)
{
    enum { BLOCKS = 375, PER_BLOCK = 200 };
    static float calm[BLOCKS][128];
    Rig *rig = record_pair(&RIG_KEY);
    for (size_t block = 0; block < BLOCKS; block++) {
        rig_run(rig, 0.002);
        memcpy(calm[block], rig->heard, sizeof calm[block]);
    }
    rig = record_pair(&RIG_KEY);
    Random random = {1};
    size_t memory = mallinfo2().uordblks;
    for (size_t block = 0; block < BLOCKS; block++) {
        for (size_t i = 0; i < PER_BLOCK; i++) {
            offer(rig, junk(&random));
        }
        rig_run(rig, 0.002);
        assert_memory_equal(calm[block], rig->heard, sizeof calm[block]);
    }
    assert_true(block_peak(rig->heard, rig->heard_count) > 0.4);
    assert_int_equal(mesh_rejected(listener(rig)), BLOCKS * PER_BLOCK);
    assert_in_range(mallinfo2().uordblks, 0, memory + 65536);
}

static void keep_answer(void *answer, __attribute__((unused)) const UdpPath *path,
                        const RtpPacket *packet)
{
    greeting_read(packet, &RIG_KEY, answer);
}

TEST(contacts_listeners_and_answers_stop_at_their_caps)
{
    Rig *rig = rig_new(CODEC_L16, 1);
    Greeting answer = {0};
    Mesh *mesh = mesh_new(&(MeshSetup){rig->config, .key = &RIG_KEY, .rate_hz = 48000,
                                       .send = keep_answer, .context = &answer});
    size_t verdicts[MESH_VERDICT_COUNT] = {0};
    for (Id id = 1; id <= 2000; id++) {
        Greeting greeting = {.from = {.node = id, .run = id},
                             .echo = id > 1000 ? answer.challenge : 0,
                             .request = id,
                             .format = stream_format(CODEC_L16, 48000, 0)};
        RtpPacket packet;
        greeting_write(&greeting, &RIG_KEY, &packet);
        verdicts[mesh_receive(mesh, &(UdpPath){0}, &packet, 0, 0)]++;
    }
    assert_in_range(verdicts[MESH_CALLED], 200, 201);
    assert_int_equal(verdicts[MESH_ACCEPTED], LINK_MAX_CONTACTS);
    assert_int_equal(mesh_listener_count(mesh), LINK_MAX_LISTENERS);
    assert_int_equal(mesh_rejected(mesh), verdicts[MESH_TOO_MANY]);
    mesh_free(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_recording_does_not_play_into_a_live_stream_or_after_it),
        cmocka_unit_test(yesterdays_packets_do_not_play_even_when_the_clock_repeats),
        cmocka_unit_test(a_restart_never_reuses_a_keystream_and_no_sample_is_in_the_clear),
        cmocka_unit_test(a_packet_with_any_byte_changed_or_cut_off_is_dropped),
        cmocka_unit_test(nodes_with_different_keys_or_only_one_key_stay_apart),
        cmocka_unit_test(without_a_key_nothing_goes_to_or_comes_from_beyond_loopback),
        cmocka_unit_test(without_a_key_a_replay_or_a_leaping_timestamp_is_still_dropped),
        cmocka_unit_test(a_flood_changes_no_sample_and_takes_no_memory),
        cmocka_unit_test(contacts_listeners_and_answers_stop_at_their_caps),
    };
    return cmocka_run_group_tests(tests, NULL, rig_end);
}
