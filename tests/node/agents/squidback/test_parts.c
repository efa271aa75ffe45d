#include <string.h>

#include "node/agents/registry.h"
#include "node/agents/squidback/bank.h"
#include "node/agents/squidback/reductions.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { RATE = 48000 };

static Bank bank;
static Reductions reductions;
static SquidbackParams params;
static float sound[RATE];

static void fill_sine(double hz, double rate_hz)
{
    for (size_t i = 0; i < RATE; i++) {
        sound[i] = (float)sin(2 * M_PI * hz * (double)i / rate_hz);
    }
}

static size_t loudest_band(double hz, double rate_hz, float *level_db)
{
    BandScale scale = band_scale(46.875, 10000);
    Bands *bands = bands_new(&scale, (size_t)(2048 * rate_hz / 48000), rate_hz);
    float levels_db[SQUIDBACK_BANDS];
    fill_sine(hz, rate_hz);
    bands_push(bands, sound, 8192);
    bands_measure(bands, 0, levels_db);
    bands_free(bands);
    size_t loudest = 0;
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        loudest = levels_db[band] > levels_db[loudest] ? band : loudest;
    }
    *level_db = levels_db[loudest];
    return loudest;
}

TEST(a_tone_reads_the_same_in_its_band_at_every_rate_and_cannot_hide_outside)
{
    BandScale scale = band_scale(46.875, 10000);
    const double rates_hz[] = {44100, 48000, 96000};
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++) {
        float level_db;
        assert_int_equal(loudest_band(scale.points_hz[21], rates_hz[i], &level_db), 20);
        assert_near(level_db, -6.7, 0.5);
        assert_int_equal(loudest_band(50, rates_hz[i], &level_db), 0);
        assert_near(level_db, -6.7, 1);
        assert_int_equal(loudest_band(15000, rates_hz[i], &level_db), SQUIDBACK_BANDS - 1);
        assert_near(level_db, -6.7, 1);
    }
}

TEST(the_bank_plays_the_response_that_it_reckons_with_and_never_boosts)
{
    BandScale scale = band_scale(46.875, 10000);
    Random random = {1};
    float gains_db[SQUIDBACK_BANDS];
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        gains_db[band] = (float)random_between(&random, -15, 0);
    }
    bank_init(&bank, &scale, RATE);
    bank_set(&bank, gains_db, 0);
    for (size_t band = 0; band < SQUIDBACK_BANDS; band++) {
        fill_sine(scale.points_hz[band + 1], RATE);
        bank_process(&bank, sound, RATE);
        double played_db = power_to_db(block_energy(sound + RATE / 2, RATE / 2) / (RATE / 4.0));
        assert_near(played_db, power_to_db(bank.response[band]), 0.1);
        assert_between(played_db, -60, 0.01);
        assert_between(gains_db[band], -15, 0);
    }
}

/* Band 7 stands `above_db` over the rest and moves by `step_db` a frame. Returns its gain. */
static double judge(size_t frames, double above_db, double step_db, double loudness)
{
    float levels_db[SQUIDBACK_BANDS] = {0};
    float gains_db[SQUIDBACK_BANDS] = {0};
    for (size_t left = frames; left-- > 0;) {
        levels_db[7] = (float)(above_db - step_db * (double)left);
        Listening now = {.levels_db = levels_db, .playing = 7, .loudness = loudness};
        reductions_update(&reductions, &params, &now, gains_db);
    }
    return gains_db[7];
}

static void start_judging(double lambda, double memory)
{
    memset(&reductions, 0, sizeof reductions);
    ParamTable table = registry_agent(0)->params;
    params_init(table, &params);
    for (const Param *param = table.items; param < table.items + table.count; param++) {
        if (param->may_be_auto) {
            param_store(param, &params, param_load(param, &SQUIDBACK_CHARACTERS[SQUIDBACK_DENSE]));
        }
    }
    params.lambda = lambda;
    params.memory = memory;
}

TEST(a_band_is_cut_by_its_excess_by_half_while_rising_and_not_while_falling)
{
    start_judging(0, 0);
    assert_near(judge(100, 30, 0, 0), -29, 1e-3);
    start_judging(0, 0);
    assert_near(judge(100, 30, 0.2, 0), -14.5, 1e-3);
    start_judging(0, 0);
    assert_near(judge(100, 30, -0.2, 0), 0, 0);
    start_judging(0.99, 0);
    assert_near(judge(100, 30, 0, 0), -29 * (1 - pow(0.99, 100)), 1e-3);
}

TEST(memory_grows_by_its_share_and_is_forgotten)
{
    start_judging(0, 0.0001);
    assert_near(judge(600, 30, 0, 0), -29 * 1.06, 0.05);
    assert_near(judge(1, 0, 0, 0), -29 * 0.06, 0.05);
    assert_near(judge(60 * 300, 0, 0, 0), -29 * 0.06 / M_E, 0.05);
}

TEST(a_band_in_front_is_sent_to_rest_and_comes_back)
{
    start_judging(0, 0);
    assert_near(judge(115, 0, 0, 1), 0, 0);
    assert_near(judge(70, 0, 0, 1), -19, 0.5);
    assert_near(judge(60 * 120, 0, 0, 0), 0, 0.2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tone_reads_the_same_in_its_band_at_every_rate_and_cannot_hide_outside),
        cmocka_unit_test(the_bank_plays_the_response_that_it_reckons_with_and_never_boosts),
        cmocka_unit_test(a_band_is_cut_by_its_excess_by_half_while_rising_and_not_while_falling),
        cmocka_unit_test(memory_grows_by_its_share_and_is_forgotten),
        cmocka_unit_test(a_band_in_front_is_sent_to_rest_and_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
