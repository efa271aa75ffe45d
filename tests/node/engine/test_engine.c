#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/engine/engine.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

enum { RATE = 48000, LENGTH = 3 * RATE };

static float in[LENGTH], out[LENGTH], other[LENGTH];

/* An agent that amplifies, and is poisoned until its next reset by an input of exactly 0.75. */
typedef struct {
    bool poisoned;
} Fragile;

static void *fragile_create(const AgentType *type, const void *params, AgentFormat format,
                            Error *error)
{
    (void)type, (void)params, (void)format, (void)error;
    return allocate(1, sizeof(Fragile));
}

static void fragile_reset(void *state)
{
    ((Fragile *)state)->poisoned = false;
}

static void fragile_process(void *state, const float *const *from, float *const *to, size_t count)
{
    Fragile *self = state;
    for (size_t i = 0; i < count; i++) {
        self->poisoned |= from[0][i] == 0.75F;
        to[0][i] = self->poisoned ? NAN : 2 * from[0][i];
    }
}

static const AgentType FRAGILE = {
    .mono = true,
    .create = fragile_create,
    .destroy = free,
    .reset = fragile_reset,
    .process = fragile_process,
};

static Engine *start(const AgentType *agent, double input_gain)
{
    EngineConfig config = {.agent = agent};
    params_init(ENGINE_PARAMS, &config);
    config.input_gain = input_gain;
    Error error;
    Engine *engine = engine_new(&config, RATE, 1, &error);
    assert_non_null(engine);
    return engine;
}

static void play(Engine *engine, size_t from, size_t to, size_t block)
{
    for (size_t at = from; at < to; at += block) {
        engine_process(engine, (EngineBlock){(const float *[]){in + at}, (float *[]){out + at},
                                             .count = min_size(block, to - at)});
    }
}

static void fill_sine(float *samples, double amplitude, double hz)
{
    for (size_t i = 0; i < LENGTH; i++) {
        samples[i] = (float)(amplitude * sin(2 * M_PI * hz * (double)i / RATE));
    }
}

static double peak_between(const float *samples, double from_s, double to_s)
{
    return block_peak(samples + (size_t)(from_s * RATE), (size_t)((to_s - from_s) * RATE));
}

TEST(no_sample_exceeds_the_ceiling_whatever_comes_in)
{
    static const float AWFUL[] = {NAN, INFINITY, -INFINITY, 3e38F, -3e38F, 1e-42F, 1, -1};
    Random random = {1};
    for (size_t i = 0; i < LENGTH; i++) {
        bool awful = random_between(&random, 0, 1) < 0.001;
        in[i] = awful ? AWFUL[random_bits(&random) % COUNT_OF(AWFUL)] : random_noise(&random);
        other[i] = in[i / 2];
    }
    Engine *engine = start(&FRAGILE, 60);
    engine_process(engine,
                   (EngineBlock){(const float *[]){in}, (float *[]){out}, other, NULL, LENGTH});
    assert_between(block_peak(out, LENGTH), 0.4, pow(10, -6.0 / 20));
    engine_free(engine);
}

TEST(a_nan_from_the_agent_or_the_input_is_counted_and_the_sound_goes_on)
{
    fill_sine(in, 0.1, 440);
    in[RATE] = 0.75F;
    in[2 * RATE] = NAN;
    Engine *engine = start(&FRAGILE, 0);
    play(engine, 0, 2 * RATE, 128);
    assert_int_equal(engine_status(engine).resets, 1);
    play(engine, 2 * RATE, LENGTH, 128);
    assert_int_equal(engine_status(engine).resets, 2);
    assert_between(block_peak(out, LENGTH), 0.19, 0.21);
    assert_near(peak_between(out, 2.5, 3), 0.2, 0.001);
    engine_free(engine);
}

TEST(dc_is_removed)
{
    for (size_t i = 0; i < LENGTH; i++) {
        in[i] = 0.2F;
    }
    Engine *engine = start(&FRAGILE, 0);
    play(engine, 0, LENGTH, 128);
    assert_between(peak_between(out, 1, 3), 0, 1e-6);
    engine_free(engine);
}

TEST(it_fades_in_and_out_to_true_silence)
{
    fill_sine(in, 0.1, 440);
    Engine *engine = start(&FRAGILE, 0);
    play(engine, 0, RATE, 128);
    assert_between(peak_between(out, 0, 0.02), 0, 0.002);
    assert_near(peak_between(out, 0.24, 0.25), 0.1, 0.005);

    engine_fade(engine, false);
    play(engine, RATE, RATE + RATE / 4, 128);
    assert_near(peak_between(out, 1.24, 1.25), 0.1, 0.01);
    assert_false(engine_status(engine).faded_out);
    play(engine, RATE + RATE / 4, 2 * RATE, 128);
    assert_true(engine_status(engine).faded_out);
    assert_near(peak_between(out, 1.51, 2), 0, 0);
    engine_free(engine);
}

TEST(the_ceiling_can_be_lowered_but_never_raised)
{
    fill_sine(in, 0.5, 440);
    Engine *engine = start(&FRAGILE, 0);
    engine_set_ceiling(engine, 0);
    play(engine, 0, RATE, 128);
    engine_set_ceiling(engine, -20);
    play(engine, RATE, LENGTH, 128);
    assert_between(peak_between(out, 0, 1), 0.5, pow(10, -6.0 / 20));
    assert_between(peak_between(out, 2, 3), 0.099, 0.1);
    engine_free(engine);
}

TEST(peers_are_played_but_never_sent_on)
{
    static float sent[LENGTH];
    fill_sine(in, 0.01, 440);
    fill_sine(other, 0.3, 440);
    Engine *engine = start(&FRAGILE, 0);
    engine_process(engine,
                   (EngineBlock){(const float *[]){in}, (float *[]){out}, other, sent, LENGTH});
    assert_near(peak_between(out, 1, 3), 0.32, 0.001);
    assert_near(peak_between(sent, 1, 3), 0.02, 0.001);
    engine_free(engine);
}

TEST(the_meters_give_level_and_tone)
{
    fill_sine(in, 0.1, 1234);
    Engine *engine = start(&FRAGILE, -6);
    play(engine, 0, RATE, 100);
    EngineStatus status = engine_status(engine);
    assert_near(status.input_db, -23, 0.1);
    assert_near(status.output_peak_db, -20, 0.1);
    assert_near(status.tone_hz, 1234, 0.5);
    assert_int_equal(status.loop, LOOP_FIXED);

    Random random = {1};
    for (size_t i = 0; i < LENGTH; i++) {
        in[i] = 0.1F * random_noise(&random);
    }
    play(engine, 0, RATE, 100);
    assert_near(engine_status(engine).tone_hz, 0, 0);
    engine_free(engine);
}

TEST(squidback_gives_the_same_samples_at_any_block_size_and_never_allocates)
{
    Random random = {3};
    fill_sine(in, 0.3, 700);
    for (size_t i = 0; i < LENGTH; i++) {
        in[i] += 0.05F * random_noise(&random);
    }
    const size_t blocks[] = {32, 100, 1024, 1};
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        Engine *engine = start(registry_agent(0), PARAM_AUTO);
        realtime_begin();
        play(engine, 0, LENGTH, blocks[i]);
        assert_int_equal(realtime_end(), 0);
        engine_free(engine);
        if (i == 0) {
            assert_between(block_peak(out, LENGTH), 0.02, 0.51);
            memcpy(other, out, sizeof out);
        }
        assert_memory_equal(out, other, sizeof out);
    }
}

TEST(the_guard_does_notice_an_allocation_and_a_lock)
{
    realtime_begin();
    free(string_copy("x"));
    assert_int_equal(realtime_end(), 2);

    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    realtime_begin();
    pthread_mutex_lock(&mutex);
    assert_int_equal(realtime_end(), 1);
    pthread_mutex_unlock(&mutex);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_sample_exceeds_the_ceiling_whatever_comes_in),
        cmocka_unit_test(a_nan_from_the_agent_or_the_input_is_counted_and_the_sound_goes_on),
        cmocka_unit_test(dc_is_removed),
        cmocka_unit_test(it_fades_in_and_out_to_true_silence),
        cmocka_unit_test(the_ceiling_can_be_lowered_but_never_raised),
        cmocka_unit_test(peers_are_played_but_never_sent_on),
        cmocka_unit_test(the_meters_give_level_and_tone),
        cmocka_unit_test(squidback_gives_the_same_samples_at_any_block_size_and_never_allocates),
        cmocka_unit_test(the_guard_does_notice_an_allocation_and_a_lock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
