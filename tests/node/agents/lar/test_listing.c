/* With `listing`, LAR computes what the thesis's code does. */
#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/registry.h"
#include "tests/support/check.h"
#include "tests/support/reference.h"

enum { RATE_HZ = 44100, ROW = 2205, STEP = 220500 };

static Agent *listed_lar(const AgentType *type, const char *form, size_t inputs, size_t outputs)
{
    Error error;
    double form_index;
    const Param *form_param = params_find(type->params, "form");
    assert_true(param_parse(form_param, form, &form_index, &error));
    void *params = allocate(1, type->params.struct_size);
    params_init(type->params, params);
    param_store(form_param, params, form_index);
    param_store(params_find(type->params, "listing"), params, true);
    Agent *agent = agent_new(type, params, (AgentFormat){RATE_HZ, inputs, outputs, 1, 0}, &error);
    free(params);
    return agent;
}

typedef struct {
    const char *form;
    double levels[6];
    const char *reading, *control_column, *rms_column, *sample_column;
} Listing;

static void assert_matches(Listing listing)
{
    Reference reference = reference_read("lar.csv");
    const AgentType *type = registry_find("lar", &(Error){0});
    Agent *agent = listed_lar(type, listing.form, 1, 1);
    assert_int_equal(reference.rows, 600);
    for (size_t row = 0; row < reference.rows; row++) {
        float in[ROW], out[ROW], readings[AGENT_MAX_READINGS];
        for (size_t i = 0, n = row * ROW; i < ROW; i++, n++) {
            double turns = 2 * M_PI * n / RATE_HZ;
            in[i] =
                (float)(listing.levels[n / STEP] * (sin(440 * turns) + 0.5 * sin(1230 * turns)));
        }
        agent_process(agent, &(const float *){in}, &(float *){out}, ROW);
        agent_read(agent, readings);
        double energy = 0;
        for (size_t i = 0; i < ROW; i++) {
            energy += (double)out[i] * out[i];
        }
        assert_near(readings[readings_find(type->readings, listing.reading)],
                    reference_at(&reference, listing.control_column, row), 1e-6);
        assert_near(out[ROW - 1], reference_at(&reference, listing.sample_column, row), 1e-6);
        assert_near(reference_rms_error(&reference, listing.rms_column, row, sqrt(energy / ROW)), 0,
                    0.01);
    }
    agent_free(agent);
    reference_free(&reference);
}

TEST(peak_form_matches_the_reference)
{
    assert_matches((Listing){
        "peak", {0.1, 0.3, 0.05, 0.5, 0.2, 0.8}, "peak", "peak", "peakOutRms", "peakOut"});
}

TEST(follower_form_matches_the_reference)
{
    assert_matches((Listing){"follower",
                             {0.002, 0.004, 0, 0.006, 0.012, 0.001},
                             "cntrl_mic",
                             "cntrlMic",
                             "sig1Rms",
                             "sig1"});
}

/* The first sample out of each speaker, with microphones at 0.1, 0.2 and so on. */
static void play_one_sample(size_t inputs, size_t outputs, float *speakers)
{
    const float levels[] = {0.1F, 0.2F, 0.3F};
    Agent *agent = listed_lar(registry_find("lar", &(Error){0}), "peak", inputs, outputs);
    agent_process(agent, (const float *[]){levels, levels + 1, levels + 2},
                  (float *[]){speakers, speakers + 1, speakers + 2}, 1);
    agent_free(agent);
}

TEST(each_microphone_has_its_own_gain_and_is_dealt_to_a_speaker)
{
    float speakers[3];
    play_one_sample(2, 3, speakers);
    assert_near(speakers[0], 0.09, 1e-6);
    assert_near(speakers[1], 0.16, 1e-6);
    assert_near(speakers[2], 0.09, 1e-6);
    play_one_sample(3, 1, speakers);
    assert_near(speakers[0], (0.09 + 0.16 + 0.21) / 3, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(peak_form_matches_the_reference),
        cmocka_unit_test(follower_form_matches_the_reference),
        cmocka_unit_test(each_microphone_has_its_own_gain_and_is_dealt_to_a_speaker),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
