#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/score/follower.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

enum { RATE_HZ = 8000 };

/* An agent that hums at its one parameter's level, and shows it as its reading. */
typedef struct {
    double level;
} HumParams;

typedef struct {
    const HumParams *params;
    size_t samples;
} Hum;

static const Param PARAMS[] = {
    {PARAM_FIELD(HumParams, level), PARAM_NUMBER, NULL, 0, 0, 100, .help = "In thousandths"},
};
static const Reading READINGS[] = {{"level", NULL, 1, "As set"}};

static void *hum_create(__attribute__((unused)) const AgentType *type, const void *params,
                        __attribute__((unused)) AgentFormat format,
                        __attribute__((unused)) Error *error)
{
    Hum *hum = allocate(1, sizeof(Hum));
    hum->params = params;
    return hum;
}

static void hum_reset(void *state)
{
    ((Hum *)state)->samples = 0;
}

static void hum_process(void *state, __attribute__((unused)) const float *const *in,
                        float *const *out, size_t count)
{
    Hum *hum = state;
    for (size_t i = 0; i < count; i++) {
        out[0][i] = (float)(hum->params->level / 1000 * sin(0.3 * (double)hum->samples++));
    }
}

static void hum_read(const void *state, float *values)
{
    values[0] = (float)((const Hum *)state)->params->level;
}

static const AgentType HUM = {
    .name = "hum",
    .params = PARAM_TABLE(HumParams, PARAMS),
    .readings = {READINGS, 1},
    .inputs = 1,
    .outputs = 1,
    .mono = true,
    .loop_gain_db = NAN,
    .create = hum_create,
    .destroy = free,
    .reset = hum_reset,
    .process = hum_process,
    .read = hum_read,
};

static const char *const RAMP = "time,level\n0,10\n4,50\n";

static HumParams params;
static EngineConfig config;
static Score *score;
static Track *track;
static Engine *engine;
static ScoreFollower *follower;
static float sound[RATE_HZ]; /* the last second */

static int end(__attribute__((unused)) void **state)
{
    score_follower_free(follower);
    if (engine) {
        engine_free(engine);
    }
    track_free(track);
    score_free(score);
    return 0;
}

static void begin(const char *text, bool loop)
{
    Error error;
    end(NULL);
    params_init(ENGINE_PARAMS, &config);
    config.agent = &HUM;
    config.params = &params;
    config.inputs = config.outputs = 1;
    config.fade = 0.25;
    score = score_parse(text, strlen(text), "walk.csv", &error);
    track = track_new(score, "north", HUM.params, &error);
    engine = engine_new(&config, RATE_HZ, 1, &error);
    follower = score_follower_new(track, &config, RATE_HZ, loop);
}

/* Returns the level at the end. */
static float play(int seconds, size_t block)
{
    static const float SILENCE[RATE_HZ];
    realtime_begin();
    for (int second = 0; second < seconds; second++) {
        for (size_t done = 0; done < RATE_HZ; done += block) {
            score_follower_process(follower, engine,
                                   (EngineBlock){.microphones = (const float *[]){SILENCE},
                                                 .speakers = (float *[]){sound + done},
                                                 .count = min_size(block, RATE_HZ - done)});
        }
    }
    assert_int_equal(realtime_end(), 0);
    float level = 0;
    engine_read(engine, &level);
    return level;
}

static bool is_heard(void)
{
    return block_peak(sound + RATE_HZ / 2, RATE_HZ / 2) > 1e-4;
}

TEST(a_parameter_follows_its_column_and_the_sound_fades_at_the_end)
{
    begin(RAMP, false);
    assert_near(play(1, 128), 20, 1e-4);
    assert_near(play(3, 128), 50, 1e-4);
    assert_true(is_heard());
    play(1, 128);
    assert_false(is_heard());
    assert_int_equal(score_follower_place(follower).state, SCORE_ENDED);
}

TEST(the_sound_does_not_depend_on_the_block_size)
{
    static float first[RATE_HZ];
    begin(RAMP, false);
    play(2, 1024);
    memcpy(first, sound, sizeof sound);
    begin(RAMP, false);
    play(2, 37);
    assert_memory_equal(first, sound, sizeof sound);
}

TEST(a_loop_is_rejoined_at_the_right_place_after_months)
{
    begin(RAMP, true);
    score_follower_seek(follower, 90 * 86400 + 2);
    assert_near(play(1, 128), 40, 1e-4);
    assert_near(play(2, 128), 20, 1e-4);
    assert_true(is_heard());
    assert_near(score_follower_place(follower).time_s, 1, 1e-6);
}

TEST(it_is_silent_until_its_start_or_its_trigger)
{
    begin(RAMP, false);
    score_follower_seek(follower, NAN);
    assert_near(play(2, 128), 10, 0);
    assert_near(block_peak(sound, RATE_HZ), 0, 0);
    assert_int_equal(score_follower_place(follower).state, SCORE_WAITING);
    score_follower_seek(follower, -1);
    play(1, 128);
    assert_false(is_heard());
    assert_near(play(1, 128), 20, 1e-4);
    assert_true(is_heard());
    score_follower_fade(follower, false);
    play(1, 128);
    assert_false(is_heard());
}

TEST(a_score_with_only_time_0_never_ends_and_leaves_its_values_to_a_pedal)
{
    begin("time,level\n0,10\n", false);
    play(1, 128);
    engine_set(engine, &PARAMS[0], 30);
    assert_near(play(1, 128), 30, 0);
    assert_true(is_heard());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_parameter_follows_its_column_and_the_sound_fades_at_the_end),
        cmocka_unit_test(the_sound_does_not_depend_on_the_block_size),
        cmocka_unit_test(a_loop_is_rejoined_at_the_right_place_after_months),
        cmocka_unit_test(it_is_silent_until_its_start_or_its_trigger),
        cmocka_unit_test(a_score_with_only_time_0_never_ends_and_leaves_its_values_to_a_pedal),
    };
    return cmocka_run_group_tests(tests, NULL, end);
}
