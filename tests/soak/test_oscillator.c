/* At 48 kHz a float sample counter stalls after 350 s, and 32-bit ones wrap within 25 hours. */
#include <math.h>

#include "node/engine/engine.h"
#include "tests/support/check.h"

enum { RATE = 48000 };

static const char PATCH[] =
    "<Audio><Chain><OscillatorNode frequency='440'/><GainNode gain='0.1'/></Chain></Audio>";

TEST(a_patchs_oscillator_keeps_its_level_and_pitch)
{
    static float microphone[RATE], speaker[RATE];
    Settings *settings = settings_new();
    settings_add(settings, "node", "patch", scratch_text("tone.xml", PATCH), "--patch");
    EngineConfig config;
    Error error;
    assert_true(engine_config_read(&config, settings, (const char *[]){"node", NULL}, &error));
    Engine *engine = engine_new(&config, RATE, 1, &error);
    assert_non_null(engine);

    uint64_t seconds = slow_tests_wanted() ? 26 * 3600 : 400;
    for (uint64_t second = 0; second < seconds; second++) {
        engine_process(engine, (EngineBlock){(const float *[]){microphone}, (float *[]){speaker},
                                             .count = RATE});
        if (second > 0) {
            assert_near(engine_status(engine).output_db, -23.01, 0.05);
            assert_near(engine_status(engine).tone_hz, 440, 1);
        }
    }
    assert_int_equal(engine_status(engine).samples, seconds * RATE);
    engine_free(engine);
    engine_config_free(&config);
    settings_free(settings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_patchs_oscillator_keeps_its_level_and_pitch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
