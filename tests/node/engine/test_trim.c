/* Squidback in a small room of random echoes, whose loop gain the tests turn like a knob. */
#include <complex.h>
#include <string.h>

#include "node/agents/registry.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/engine/engine.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

enum { RATE = 48000, BLOCK = 128, ECHOES = 24, LONGEST_ECHO = 2400 };

static const double UNPLUGGED = -INFINITY;

static struct {
    Engine *engine;
    Random random;
    size_t delays[ECHOES];
    float gains[ECHOES];
    float played[LONGEST_ECHO + BLOCK];
    double neighbour, neighbour_hz[3], phases[3];
    EngineConfig config;
} room;

static void build_room(uint64_t seed, double neighbour)
{
    engine_free(room.engine);
    memset(&room, 0, sizeof room);
    room.random = (Random){seed};
    room.neighbour = neighbour;
    for (size_t k = 0; k < ECHOES; k++) {
        room.delays[k] = (size_t)random_between(&room.random, 2 * BLOCK, LONGEST_ECHO);
        room.gains[k] = random_noise(&room.random);
    }
    double peak = 0;
    for (int hz = 50; hz < 10000; hz += 2) {
        double complex sum = 0;
        for (size_t k = 0; k < ECHOES; k++) {
            sum += room.gains[k] * cexp(2 * M_PI * I * hz * (double)room.delays[k] / RATE);
        }
        peak = fmax(peak, cabs(sum));
    }
    for (size_t k = 0; k < ECHOES; k++) {
        room.gains[k] /= (float)peak;
    }
    room.config.agent = registry_agent(0);
    params_init(ENGINE_PARAMS, &room.config);
    Error error;
    room.engine = engine_new(&room.config, RATE, seed, &error);
}

/* Noise at -70 dBFS, and three tones that move now and then. */
static void add_other_sound(float *heard)
{
    for (size_t i = 0; i < BLOCK; i++) {
        heard[i] += 3.16e-4F * random_noise(&room.random);
    }
    for (size_t tone = 0; room.neighbour > 0 && tone < 3; tone++) {
        if (room.neighbour_hz[tone] == 0 || random_between(&room.random, 0, 1) < 0.002) {
            room.neighbour_hz[tone] = 100 * exp2(random_between(&room.random, 0, 6));
        }
        for (size_t i = 0; i < BLOCK; i++) {
            room.phases[tone] += 2 * M_PI * room.neighbour_hz[tone] / RATE;
            heard[i] += (float)(room.neighbour * sin(room.phases[tone]));
        }
    }
}

/* Returns the speaker's level in dBFS. */
static double play(double seconds, double loop_gain_db)
{
    float loop_gain = (float)db_to_gain(loop_gain_db);
    size_t blocks = (size_t)(seconds * RATE / BLOCK);
    double energy = 0;
    realtime_begin();
    for (size_t block = 0; block < blocks; block++) {
        float heard[BLOCK] = {0};
        float *now = memmove(room.played, room.played + BLOCK, LONGEST_ECHO * sizeof(float));
        now += LONGEST_ECHO;
        for (size_t k = 0; k < ECHOES; k++) {
            const float *echo = now - room.delays[k];
            float gain = loop_gain * room.gains[k];
            for (size_t i = 0; i < BLOCK; i++) {
                heard[i] += gain * echo[i];
            }
        }
        add_other_sound(heard);
        engine_process(room.engine, (EngineBlock){(const float *[]){heard}, &now, .count = BLOCK});
        energy += block_energy(now, BLOCK);
    }
    assert_int_equal(realtime_end(), 0);
    return power_to_db(energy / (double)(blocks * BLOCK));
}

static void assert_at_working_point(double loop_gain_db, double tolerance_db)
{
    EngineStatus status = engine_status(room.engine);
    assert_int_equal(status.loop, LOOP_FOUND);
    assert_near(status.input_gain_db + loop_gain_db, room.config.agent->loop_gain_db, tolerance_db);
}

TEST(any_loop_gain_comes_to_the_working_point_without_a_first_squeal)
{
    for (int loop_db = -30; loop_db <= 10; loop_db += 10) {
        build_room((uint64_t)loop_db + 100, 0);
        assert_between(play(3, loop_db), -50, -38);
        play(7, loop_db);
        assert_at_working_point(loop_db, 3);
        assert_between(play(5, loop_db), -25, -9);
    }
}

TEST(it_finds_and_keeps_its_level_while_neighbours_play)
{
    for (int loop_db = -30; loop_db <= 10; loop_db += 20) {
        build_room((uint64_t)loop_db + 200, 0.05 * db_to_gain(loop_db));
        play(20, loop_db);
        for (int look = 0; look < 20; look++) {
            assert_at_working_point(loop_db, 4);
            play(1, loop_db);
        }
    }
}

TEST(an_unplugged_speaker_stays_quiet_and_recovers)
{
    for (int neighbours = 0; neighbours < 2; neighbours++) {
        build_room(1, 0.05 * neighbours);
        play(15, 0);
        play(30, UNPLUGGED);
        assert_int_equal(engine_status(room.engine).loop, LOOP_BROKEN);
        assert_between(play(30, UNPLUGGED), SILENCE_DB, -40);
        assert_between(engine_status(room.engine).input_gain_db, SILENCE_DB, -12);

        play(15, -10);
        assert_at_working_point(-10, 4);
        assert_between(play(5, -10), -25, -9);
    }
}

/* A frame that holds only the first few samples is faint, and must not count for more. */
TEST(a_microphone_that_wakes_from_digital_silence_is_measured_at_once)
{
    enum { FRAME = 8192 };
    static float silence[3 * FRAME], speaker[3 * FRAME];
    for (size_t asleep = 2 * FRAME; asleep < 3 * FRAME; asleep += FRAME / 8) {
        build_room(5, 0);
        engine_process(room.engine, (EngineBlock){(const float *[]){silence}, (float *[]){speaker},
                                                  .count = asleep});
        play(1.5, 0);
        assert_between(engine_status(room.engine).input_gain_db, -81, -79); /* it is measuring */
    }
    play(5, 0);
    assert_at_working_point(0, 3);
}

TEST(neighbours_are_never_taken_for_its_own_speaker)
{
    build_room(2, 0.1);
    for (int second = 0; second < (slow_tests_wanted() ? 7200 : 60); second++) {
        play(1, UNPLUGGED);
        assert_int_not_equal(engine_status(room.engine).loop, LOOP_FOUND);
    }
}

TEST(it_follows_an_amplifier_that_is_turned)
{
    build_room(3, 0);
    play(15, 0);
    play(60, -8);
    assert_at_working_point(-8, 3);
    play(30, 10);
    assert_at_working_point(10, 3);
}

TEST(a_faded_out_node_keeps_its_level_and_can_hand_it_on)
{
    build_room(4, 0);
    play(10, -20);
    engine_fade(room.engine, false);
    play(40, -20);
    engine_fade(room.engine, true);
    play(5, -20);
    assert_at_working_point(-20, 3);

    Error error;
    Engine *next = engine_new(&room.config, RATE, 5, &error);
    engine_inherit_level(next, room.engine);
    engine_free(room.engine);
    room.engine = next;
    assert_between(play(3, -20), -30, -9);
    assert_at_working_point(-20, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_loop_gain_comes_to_the_working_point_without_a_first_squeal),
        cmocka_unit_test(it_finds_and_keeps_its_level_while_neighbours_play),
        cmocka_unit_test(an_unplugged_speaker_stays_quiet_and_recovers),
        cmocka_unit_test(a_microphone_that_wakes_from_digital_silence_is_measured_at_once),
        cmocka_unit_test(neighbours_are_never_taken_for_its_own_speaker),
        cmocka_unit_test(it_follows_an_amplifier_that_is_turned),
        cmocka_unit_test(a_faded_out_node_keeps_its_level_and_can_hand_it_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
