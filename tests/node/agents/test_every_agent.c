/* What every agent of the registry must do, whatever its parameters and its input. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "node/dsp/denormals.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

enum { LONGEST_BLOCK = 700 };

typedef enum {
    SILENCE,
    DC,
    FULL_SCALE_SQUARE,
    FULL_SCALE_NOISE,
    FAINT_NOISE,
    TONE,
    SIGNALS
} Signal;

typedef struct {
    const AgentType *type;
    AgentFormat format;
    Agent *agent;
    Random noise;
    uint64_t time; /* samples */
    float in[AGENT_MAX_CHANNELS][LONGEST_BLOCK], out[AGENT_MAX_CHANNELS][LONGEST_BLOCK];
    float readings[AGENT_MAX_READINGS];
} Rig;

static Rig *rig_new(const AgentType *type, const void *params, AgentFormat format)
{
    Rig *rig = allocate(1, sizeof *rig);
    Error error;
    rig->type = type;
    rig->format = format;
    rig->agent = agent_new(type, params, format, &error);
    if (!rig->agent) {
        fail_msg("%s: %s", type->name, error.message);
    }
    return rig;
}

static void rig_free(Rig *rig)
{
    agent_free(rig->agent);
    free(rig);
}

static float sample_of(Rig *rig, Signal signal)
{
    switch (signal) {
    case DC:
        return 1;
    case FULL_SCALE_SQUARE:
        return rig->time / 50 % 2 ? 1 : -1;
    case FULL_SCALE_NOISE:
        return (float)random_between(&rig->noise, -1, 1);
    case FAINT_NOISE:
        return 0.003F * random_noise(&rig->noise);
    case TONE:
        return 0.2F * (float)sin(0.07 * (double)rig->time) + 0.01F * random_noise(&rig->noise);
    default:
        return 0;
    }
}

static void run_agent(Rig *rig, size_t count)
{
    const float *in[AGENT_MAX_CHANNELS];
    float *out[AGENT_MAX_CHANNELS];
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        in[channel] = rig->in[channel];
        out[channel] = rig->out[channel];
    }
    FloatMode mode = denormals_flush();
    realtime_begin();
    agent_process(rig->agent, in, out, count);
    agent_read(rig->agent, rig->readings);
    size_t forbidden_calls = realtime_end();
    denormals_restore(mode);
    if (forbidden_calls > 0) {
        fail_msg("%s allocates or locks while it plays", rig->type->name);
    }
}

static void play(Rig *rig, Signal signal, size_t count)
{
    for (size_t i = 0; i < count; i++, rig->time++) {
        for (size_t channel = 0; channel < rig->format.inputs; channel++) {
            rig->in[channel][i] = sample_of(rig, signal);
        }
    }
    run_agent(rig, count);
    bool finite = isfinite(block_peak(rig->readings, AGENT_MAX_READINGS));
    for (size_t channel = 0; channel < rig->format.outputs; channel++) {
        finite = finite && isfinite(block_peak(rig->out[channel], count));
    }
    if (!finite) {
        fail_msg("%s with seed %d: not finite at sample %d", rig->type->name, (int)rig->format.seed,
                 (int)rig->time);
    }
}

static size_t pick(Random *random, size_t count)
{
    return (size_t)(random_bits(random) % count);
}

/* Half are at an end of the range, where the trouble is. */
static double random_value(Random *random, const Param *param)
{
    double low = param->min, high = param->max;
    if (param->kind == PARAM_SWITCH) {
        return (double)pick(random, 2);
    }
    if (param->kind == PARAM_CHOICE) {
        size_t count = 1;
        while (param->choices[count]) {
            count++;
        }
        return (double)pick(random, count);
    }
    double values[] = {low, high, random_between(random, low, high),
                       param->may_be_auto ? PARAM_AUTO : random_between(random, low, high)};
    return values[pick(random, COUNT_OF(values))];
}

static Rig *random_rig(const AgentType *type, Random *random, uint64_t seed)
{
    const double rates_hz[] = {8000, 16000, 44100, 48000, 96000};
    AgentFormat format = {
        .rate_hz = rates_hz[seed % COUNT_OF(rates_hz)],
        .inputs = 1 + pick(random, AGENT_MAX_CHANNELS),
        .outputs = 1 + pick(random, AGENT_MAX_CHANNELS),
        .ceiling = (float)db_to_gain(random_between(random, -60, 0)),
        .seed = seed,
    };
    void *params = allocate(1, type->params.struct_size);
    for (size_t i = 0; i < type->params.count; i++) {
        param_store(&type->params.items[i], params, random_value(random, &type->params.items[i]));
    }
    Rig *rig = rig_new(type, params, format);
    free(params);
    return rig;
}

static void play_at_random(const AgentType *type, uint64_t seed, uint64_t samples)
{
    Random random = {seed};
    Rig *rig = random_rig(type, &random, seed);
    Signal signal = FULL_SCALE_NOISE;
    while (rig->time < samples) {
        if (pick(&random, 30) == 0) {
            signal = (Signal)pick(&random, SIGNALS);
        }
        if (pick(&random, 5) == 0) {
            const Param *param = &type->params.items[pick(&random, type->params.count)];
            agent_set(rig->agent, param, random_value(&random, param));
        }
        play(rig, signal, 1 + pick(&random, LONGEST_BLOCK));
    }
    rig_free(rig);
}

TEST(any_parameters_and_input_give_finite_sound_and_no_allocation)
{
    uint64_t seeds = slow_tests_wanted() ? 40 : 5;
    for (size_t i = 0; registry_agent(i); i++) {
        for (uint64_t seed = 0; seed < seeds; seed++) {
            play_at_random(registry_agent(i), seed, slow_tests_wanted() ? 400000 : 120000);
        }
    }
}

static Rig *plain_rig(const AgentType *type)
{
    return rig_new(type, NULL, (AgentFormat){12000, 1, 1, 0.5F, 1});
}

TEST(the_sound_does_not_depend_on_the_block_size)
{
    for (size_t i = 0; registry_agent(i); i++) {
        Rig *whole = plain_rig(registry_agent(i)), *cut = plain_rig(registry_agent(i));
        Random random = {i};
        float loudest = 0;
        while (whole->time < 12 * 12000) {
            play(whole, TONE, LONGEST_BLOCK);
            loudest = fmaxf(loudest, block_peak(whole->out[0], LONGEST_BLOCK));
            for (size_t done = 0, count; done < LONGEST_BLOCK; done += count) {
                count = min_size(LONGEST_BLOCK - done, 1 + pick(&random, 100));
                play(cut, TONE, count);
                for (size_t k = 0; k < count; k++) {
                    if (cut->out[0][k] != whole->out[0][done + k]) {
                        fail_msg("%s differs by sample %d", cut->type->name, (int)cut->time);
                    }
                }
            }
        }
        assert_between(loudest, 1e-3, 10);
        rig_free(whole);
        rig_free(cut);
    }
}

TEST(a_reset_clears_what_overflowing_input_left_behind)
{
    for (size_t i = 0; registry_agent(i); i++) {
        Rig *rig = plain_rig(registry_agent(i));
        for (size_t k = 0; k < LONGEST_BLOCK; k++) {
            rig->in[0][k] = k % 3 ? 3e38F : -3e38F;
        }
        for (int block = 0; block < 40; block++) {
            run_agent(rig, LONGEST_BLOCK);
        }
        realtime_begin();
        agent_reset(rig->agent);
        assert_int_equal(realtime_end(), 0);
        while (rig->time < 5 * 12000) {
            play(rig, TONE, LONGEST_BLOCK);
        }
        rig_free(rig);
    }
}

static void assert_refused_with_its_range(const Param *param, double value)
{
    char text[32];
    snprintf(text, sizeof text, "%.0f", value);
    Error error;
    assert_false(param_parse(param, text, &value, &error));
    assert_contains(error.message, param_accepts(param).text);
}

TEST(a_parameter_out_of_range_is_refused_with_its_range)
{
    for (size_t i = 0; registry_agent(i); i++) {
        ParamTable table = registry_agent(i)->params;
        for (const Param *param = table.items; param < table.items + table.count; param++) {
            assert_refused_with_its_range(param, param->max + 20);
            assert_refused_with_its_range(param, param->min - 20);
        }
    }
}

TEST(every_table_is_documented_and_starts_in_range)
{
    for (size_t i = 0; registry_agent(i); i++) {
        const AgentType *type = registry_agent(i);
        Error error;
        assert_ptr_equal(registry_find(type->name, &error), type);
        assert_between(readings_width(type->readings), 1, AGENT_MAX_READINGS);
        for (size_t k = 0; k < type->params.count; k++) {
            const Param *param = &type->params.items[k];
            double value;
            assert_non_null(param->help);
            assert_ptr_equal(params_find(type->params, param->name), param);
            assert_true(param_parse(param, param_show(param, param->initial).text, &value, &error));
        }
    }
}

TEST(an_unknown_agent_is_answered_with_the_nearest_and_the_rest)
{
    Error error;
    assert_null(registry_find("cofol", &error));
    assert_contains(error.message, "the nearest is 'coflo'");
    assert_contains(error.message, "squidback, coflo, room-adaptive, lar, ecosystemics, riti, "
                                   "order-from-noise");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_parameters_and_input_give_finite_sound_and_no_allocation),
        cmocka_unit_test(the_sound_does_not_depend_on_the_block_size),
        cmocka_unit_test(a_reset_clears_what_overflowing_input_left_behind),
        cmocka_unit_test(a_parameter_out_of_range_is_refused_with_its_range),
        cmocka_unit_test(every_table_is_documented_and_starts_in_range),
        cmocka_unit_test(an_unknown_agent_is_answered_with_the_nearest_and_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
