/* Who hears whom, and how loud. */

#include "node/dsp/level.h"
#include "node/engine/engine.h"
#include "tests/node/link/rig.h"
#include "tests/support/check.h"

static const SimulatedPath WIRED = {.delay_s = 0.0002, .jitter_s = 0.0005};

static void join(Rig *rig, size_t a, size_t b)
{
    link_simulation_join(rig->simulation, a, b, WIRED);
}

/* Node 0 and others that only send, node N at N times 200 Hz. None is joined yet. */
static Rig *make_star(size_t peers, double amplitude)
{
    Rig *rig = rig_new(CODEC_L16, 1);
    rig_add(rig, 48000, 0);
    rig->config.max_peers = 0;
    for (size_t i = 1; i <= peers; i++) {
        Voice *voice = rig_add(rig, 48000, 0);
        voice->tone_hz = 200 * (double)i;
        voice->amplitude = amplitude;
    }
    return rig;
}

/* A bit for each node whose tone is in the next tenth of a second. */
static uint64_t voices_heard(Rig *rig)
{
    uint64_t heard = 0;
    rig_run(rig, 0.1);
    for (size_t i = 1; i < rig->count; i++) {
        heard |= (uint64_t)(rig_fit(rig, rig->voices[i].tone_hz).amplitude > 0.05) << i;
    }
    return heard;
}

TEST(peers_join_and_leave_with_a_fade_and_share_one_loudness)
{
    Rig *rig = make_star(4, 0.5);
    for (size_t count = 1; count <= 4; count++) {
        join(rig, 0, count);
        rig_run(rig, 1.2);
        assert_between(rig_click_db(rig), SILENCE_DB, -60);
        rig_run(rig, 0.2);
        assert_near(rig_fit(rig, 200).amplitude, 0.5 / sqrt((double)count), 0.01);
    }
    for (size_t i = 2; i <= 4; i++) {
        mesh_leave(link_simulation_mesh(rig->simulation, i), 0);
        link_simulation_join(rig->simulation, 0, i, (SimulatedPath){.loss = 1});
    }
    rig_run(rig, 1);
    assert_between(rig_click_db(rig), SILENCE_DB, -60);
    assert_int_equal(voices_heard(rig), 1 << 1);
    assert_near(rig_fit(rig, 200).amplitude, 0.5, 0.01);
    assert_int_equal(mesh_listener_count(link_simulation_mesh(rig->simulation, 2)), 1);
    rig_run(rig, 16);
    assert_int_equal(mesh_listener_count(link_simulation_mesh(rig->simulation, 2)), 0);
    assert_null(mesh_contact(link_simulation_mesh(rig->simulation, 0), 1));
}

TEST(peer_gain_sets_the_level)
{
    Rig *rig = rig_new(CODEC_OPUS, 1);
    rig->config.peer_gain = -20;
    rig_pair(rig, 48000, 0, WIRED);
    rig_run(rig, 2);
    rig_run(rig, 0.1);
    assert_near(rig_fit(rig, 1000).amplitude, 0.05, 0.002);
}

TEST(past_its_cap_a_node_chooses_the_same_peers_whatever_order_they_come_in)
{
    enum { PEERS = 20 };
    uint64_t chosen[2];
    for (size_t order = 0; order < 2; order++) {
        Rig *rig = make_star(PEERS, 0.5);
        for (size_t i = 0; i < PEERS; i++) {
            join(rig, 0, order ? PEERS - i : 1 + i);
            rig_run(rig, 0.1);
        }
        rig_run(rig, 1.5);
        chosen[order] = voices_heard(rig);
        assert_int_equal(__builtin_popcountll(chosen[order]), 16);
        rig_run(rig, 2);
        assert_int_equal(voices_heard(rig), chosen[order]);
        for (size_t i = 1; i <= PEERS; i++) {
            assert_int_equal(mesh_listener_count(link_simulation_mesh(rig->simulation, i)),
                             chosen[order] >> i & 1);
        }
    }
    assert_int_equal(chosen[0], chosen[1]);
}

TEST(received_sound_is_never_sent_on)
{
    Rig *rig = make_star(2, 0.5);
    rig->config.max_peers = 16;
    link_simulation_restart(rig->simulation, 1, rig_node(rig, 1));
    join(rig, 0, 1);
    join(rig, 1, 2);
    rig_run(rig, 2);
    assert_int_equal(rig_peer_count(rig, 1), 2);
    assert_int_equal(voices_heard(rig), 1 << 1);
}

TEST(a_node_can_listen_to_other_named_rooms_only)
{
    static const char *const ROOMS[] = {"hall", "Hall", "cellar", NULL};
    Rig *rig = make_star(3, 0.5);
    rig->config.max_peers = 16;
    rig->config.other_rooms_only = true;
    for (size_t i = 0; i < COUNT_OF(ROOMS); i++) {
        SimulatedNode node = rig_node(rig, i);
        node.room = ROOMS[i];
        link_simulation_restart(rig->simulation, i, node);
        join(rig, 0, i);
    }
    rig_run(rig, 2);
    assert_int_equal(voices_heard(rig), 1 << 2);
}

TEST(either_side_may_restart)
{
    Rig *rig = make_star(1, 0.5);
    rig->config.max_peers = 1;
    link_simulation_restart(rig->simulation, 0, rig_node(rig, 0));
    join(rig, 0, 1);
    for (size_t i = 0; i < 4; i++) {
        link_simulation_restart(rig->simulation, i % 2, rig_node(rig, i % 2));
        rig_run(rig, 1);
        assert_int_equal(voices_heard(rig), 1 << 1);
    }
}

static Engine *make_engine(EngineConfig *config, Settings *settings)
{
    Error error;
    assert_true(engine_config_read(config, settings, (const char *[]){"node", NULL}, &error));
    return engine_new(config, 48000, 1, &error);
}

/* Two engines hear the same microphone; one of them also plays the peers. */
TEST(sixteen_peers_at_full_scale_neither_pass_the_ceiling_nor_touch_the_agent)
{
    Rig *rig = make_star(16, 1);
    rig->config.max_peers = 16;
    rig->config.peer_gain = 12;
    link_simulation_restart(rig->simulation, 0, rig_node(rig, 0));
    for (size_t i = 1; i <= 16; i++) {
        join(rig, 0, i);
    }
    rig_run(rig, 3);
    assert_int_equal(rig_peer_count(rig, 0), 16);
    assert_between(block_peak(rig->heard, rig->heard_count), 4, 17);

    Settings *settings = settings_new();
    settings_add(settings, "node", "fade", "0.1", "--set");
    settings_add(settings, "node", "input_gain", "0", "--set");
    EngineConfig configs[2];
    Engine *linked = make_engine(&configs[0], settings);
    Engine *alone = make_engine(&configs[1], settings);
    float peak = 0;
    for (size_t done = 0; done + 128 <= rig->heard_count; done += 128) {
        float microphone[128], speaker[128], sent[2][128];
        for (size_t i = 0; i < 128; i++) {
            microphone[i] = 0.01F * sinf(0.05F * (float)(done + i));
        }
        EngineBlock block = {(const float *[]){microphone}, (float *[]){speaker}, NULL, sent[1],
                             128};
        engine_process(alone, block);
        block.from_peers = rig->heard + done;
        block.to_peers = sent[0];
        engine_process(linked, block);
        assert_memory_equal(sent[0], sent[1], sizeof sent[0]);
        peak = fmaxf(peak, block_peak(speaker, 128));
    }
    assert_between(gain_to_db(peak), configs[0].ceiling - 3, configs[0].ceiling + 1e-5);
    engine_free(linked);
    engine_free(alone);
    engine_config_free(&configs[0]);
    engine_config_free(&configs[1]);
    settings_free(settings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(peers_join_and_leave_with_a_fade_and_share_one_loudness),
        cmocka_unit_test(peer_gain_sets_the_level),
        cmocka_unit_test(past_its_cap_a_node_chooses_the_same_peers_whatever_order_they_come_in),
        cmocka_unit_test(received_sound_is_never_sent_on),
        cmocka_unit_test(a_node_can_listen_to_other_named_rooms_only),
        cmocka_unit_test(either_side_may_restart),
        cmocka_unit_test(sixteen_peers_at_full_scale_neither_pass_the_ceiling_nor_touch_the_agent),
    };
    return cmocka_run_group_tests(tests, NULL, rig_end);
}
