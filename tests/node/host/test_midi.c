#include "tests/node/host/configs.h"

typedef struct {
    double alpha, pedal;
    int shape, bands;
} Params;

static const char *const SHAPES[] = {"sine", "square", "saw", NULL};
static const Param ROWS[] = {
    {PARAM_FIELD(Params, alpha), PARAM_NUMBER, NULL, 2, 1, 5, .help = ""},
    {PARAM_FIELD(Params, pedal), PARAM_NUMBER, NULL, 0, -1e12, 1e12, .help = ""},
    {PARAM_FIELD(Params, shape), PARAM_CHOICE, .choices = SHAPES},
    {PARAM_FIELD(Params, bands), PARAM_INTEGER, NULL, 8, 1, 64, .fixed = true},
};

static bool read_midi(const char *text, MidiConfig *config, Error *error)
{
    Settings *settings = settings_new();
    bool ok = settings_add_file(settings, scratch_text("midi.ini", text), "midi", error) &&
              midi_config_read(config, settings, (ParamTable)PARAM_TABLE(Params, ROWS), error) &&
              settings_check_used(settings, error);
    settings_free(settings);
    return ok;
}

static MidiEffect effect_of(const char *text, uint8_t status, uint8_t number, uint8_t value)
{
    MidiConfig config = {0};
    Error error;
    assert_true(read_midi(text, &config, &error));
    assert_true(config.used);
    return midi_interpret(&config, (MidiMessage){status, number, value});
}

static void assert_mapping_refused(const char *text, const char *reason)
{
    MidiConfig config;
    Error error;
    assert_false(read_midi(text, &config, &error));
    assert_contains(error.message, reason);
}

TEST(a_controller_sweeps_the_whole_range_of_its_parameter)
{
    assert_ptr_equal(effect_of("cc11 = alpha", 0xb0, 11, 0).param, &ROWS[0]);
    assert_near(effect_of("cc11 = alpha", 0xb0, 11, 0).value, 1, 0);
    assert_near(effect_of("cc11 = alpha", 0xb5, 11, 127).value, 5, 0);
    assert_near(effect_of("cc1 = shape", 0xb0, 1, 127).value, 2, 0);
}

TEST(an_unbounded_input_gets_zero_to_one)
{
    assert_near(effect_of("cc4 = pedal", 0xb0, 4, 127).value, 1, 0);
}

TEST(a_range_may_be_given_and_may_run_downwards)
{
    assert_near(effect_of("CC11 = Alpha From 3 To 1,5", 0xb0, 11, 0).value, 3, 0);
    assert_near(effect_of("cc11 = alpha from 3 to 1,5", 0xb0, 11, 127).value, 1.5, 0);
}

TEST(other_controllers_channels_and_messages_do_nothing)
{
    const char *text = "cc11 = alpha\nchannel = 2";
    assert_non_null(effect_of(text, 0xb1, 11, 9).param);
    assert_null(effect_of(text, 0xb0, 11, 9).param);
    assert_null(effect_of(text, 0xb1, 12, 9).param);
    assert_null(effect_of(text, 0x91, 11, 9).param);
    assert_null(effect_of(text, 0xb1, 200, 9).param);
}

TEST(a_note_or_a_pedal_starts_the_score_on_the_way_down_only)
{
    assert_true(effect_of("start_note = 60", 0x90, 60, 1).starts_score);
    assert_false(effect_of("start_note = 60", 0x90, 60, 0).starts_score);
    assert_false(effect_of("start_note = 60", 0x80, 60, 64).starts_score);
    assert_true(effect_of("start_cc = 64", 0xb0, 64, 127).starts_score);
    assert_false(effect_of("start_cc = 64", 0xb0, 64, 0).starts_score);
}

TEST(a_bad_mapping_is_refused_with_its_line_and_cause)
{
    assert_mapping_refused("\ncc11 = alpah", "midi.ini:2: there is no parameter or input 'alpah'");
    assert_mapping_refused("cc11 = alpah", "nearest is 'alpha'");
    assert_mapping_refused("cc11 = alpha from 1 to 9", "1 to 5");
    assert_mapping_refused("cc11 = alpha from 1", "LOW to HIGH");
    assert_mapping_refused("cc11 = bands", "cannot change while the node plays");
    assert_mapping_refused("cc128 = alpha", "unknown key 'cc128'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_controller_sweeps_the_whole_range_of_its_parameter),
        cmocka_unit_test(an_unbounded_input_gets_zero_to_one),
        cmocka_unit_test(a_range_may_be_given_and_may_run_downwards),
        cmocka_unit_test(other_controllers_channels_and_messages_do_nothing),
        cmocka_unit_test(a_note_or_a_pedal_starts_the_score_on_the_way_down_only),
        cmocka_unit_test(a_bad_mapping_is_refused_with_its_line_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
