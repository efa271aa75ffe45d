#include <alsa/asoundlib.h>
#include <sys/stat.h>

#include "common/text.h"
#include "node/host/mixer/plan.h"
#include "node/host/mixer/save.h"
#include "tests/node/host/configs.h"

static Control level(const char *name, long min, long max, int min_cdb, int max_cdb)
{
    Control control = {
        .kind = CONTROL_LEVEL,
        .channel_count = 2,
        .min = min,
        .max = max,
        .has_db = min_cdb < max_cdb,
        .scale = {SND_CTL_TLVT_DB_MINMAX, 2 * sizeof(int), (unsigned)min_cdb, (unsigned)max_cdb},
        .value = {{max, max}}};
    snprintf(control.name, sizeof control.name, "%s", name);
    return control;
}

static Control toggle(const char *name)
{
    Control control = {.kind = CONTROL_SWITCH, .channel_count = 1, .max = 1, .value = {{1}}};
    snprintf(control.name, sizeof control.name, "%s", name);
    return control;
}

enum { SPEAKER, SPEAKER_SWITCH, CAPTURE, MONITOR, MONITOR_SWITCH, AGC, CONTROL_COUNT };

/* A cheap USB card, with everything turned up. */
static ControlList usb_card(void)
{
    static Control controls[CONTROL_COUNT];
    controls[SPEAKER] = level("Speaker Playback Volume", 0, 37, -3700, 0);
    controls[SPEAKER_SWITCH] = toggle("Speaker Playback Switch");
    controls[CAPTURE] = level("Mic Capture Volume", 0, 35, -1200, 2300);
    controls[MONITOR] = level("Mic Playback Volume", 0, 31, -2300, 800);
    controls[MONITOR_SWITCH] = toggle("Mic Playback Switch");
    controls[AGC] = toggle("Auto Gain Control");
    return (ControlList){controls, CONTROL_COUNT};
}

static PlanVerdict plan(ControlList controls, const char *text, Error *error)
{
    NodeConfig *config = good_config(text);
    PlanVerdict verdict = plan_mixer(controls, &config->mixer, error);
    config_release(config);
    return verdict;
}

static ControlValue parsed(const Control *control, const char *text)
{
    ControlValue value;
    Error error;
    if (!control_parse(control, text, &value, &error)) {
        fail_msg("%s", error.message);
    }
    return value;
}

TEST(a_step_is_saved_as_text_that_gives_it_back)
{
    Control controls[] = {level("A", 0, 151, -2837, -6), level("B", -10239, 400, -10239, 400),
                          level("C", 0, 100, 0, 0), level("D", 0, 255, -12750, 0)};
    controls[3].scale[0] = SND_CTL_TLVT_DB_MINMAX_MUTE;
    for (const Control *control = controls; control < controls + COUNT_OF(controls); control++) {
        for (long step = control->min; step <= control->max;
             step += 1 + (control->max - step) / 300) {
            ControlValue value = {{step, control->max}};
            ControlValue back = parsed(control, control_show(control, &value).text);
            assert_memory_equal(&back, &value, sizeof value);
        }
    }
}

TEST(a_level_is_never_rounded_up)
{
    const Control *speaker = &usb_card().items[SPEAKER];
    assert_int_equal(parsed(speaker, "-20 dB").channels[1], 17);
    assert_int_equal(parsed(speaker, "-20.1dB").channels[1], 16);
    assert_int_equal(parsed(speaker, "−19,5 dB, 10%").channels[0], 17);
    assert_int_equal(parsed(speaker, "−19,5 dB, 10%").channels[1], 3);
}

TEST(with_no_settings_only_the_automatic_gain_and_the_monitor_are_touched)
{
    ControlList card = usb_card();
    assert_int_equal(plan(card, "", &(Error){0}), PLAN_COMPLETE);
    for (size_t i = 0; i < card.count; i++) {
        assert_int_equal(card.items[i].held, i == AGC || i == MONITOR_SWITCH);
        assert_int_equal(card.items[i].wanted.channels[0], 0);
    }
    card.count = MONITOR + 1; /* a monitor with no switch is turned down instead */
    plan(card, "", &(Error){0});
    assert_true(card.items[MONITOR].held);
}

TEST(the_config_can_keep_the_automatic_gain_on)
{
    ControlList card = usb_card();
    plan(card, "[mixer]\nauto_gain_control = on\n", &(Error){0});
    assert_int_equal(card.items[AGC].wanted.channels[0], 1);
    assert_true(card.items[MONITOR_SWITCH].held);
}

TEST(the_main_outputs_of_an_interface_are_not_taken_for_its_monitor)
{
    assert_int_equal(control_role("Line 01 (Monitor L) Playback Volume"), ROLE_OUTPUT);
    assert_int_equal(control_role("Line Playback Switch"), ROLE_OUTPUT);
    assert_int_equal(control_role("Dynamic Playback Volume"), ROLE_OUTPUT);
    assert_int_equal(control_role("Mic Boost Volume"), ROLE_INPUT);
    assert_int_equal(control_role("Sidetone Playback Switch"), ROLE_MONITOR);
    assert_int_equal(control_role("Direct Monitor Playback Enum"), ROLE_MONITOR);
    assert_int_equal(control_role("AGC Capture Switch"), ROLE_AUTOMATIC_GAIN);
}

TEST(an_output_level_that_cannot_be_set_is_unsafe_and_any_other_is_not)
{
    static const struct {
        const char *line, *reason;
        PlanVerdict verdict;
    } CASES[] = {
        {"Speakr Playback Volume = -20 dB", "nearest is 'Speaker Playback Volume'", PLAN_UNSAFE},
        {"Speaker = 20%", "no such control", PLAN_UNSAFE},
        {"Speaker Playback Volume = -50 dB", "accepted: from -37 dB", PLAN_UNSAFE},
        {"Speaker Playback Volume = -20", "needs its unit", PLAN_UNSAFE},
        {"Speaker Playback Volume = 1%, 2%, 3%", "3 values for 2 channels", PLAN_UNSAFE},
        {"Line Capture Volume = 3 dB", "no such control", PLAN_INCOMPLETE},
        {"Auto Gain Control = sometimes", "on or off", PLAN_INCOMPLETE},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        char text[128];
        Error error;
        snprintf(text, sizeof text, "[mixer]\n%s\n", CASES[i].line);
        assert_int_equal(plan(usb_card(), text, &error), CASES[i].verdict);
        assert_contains(error.message, "node.ini:2: ");
        assert_contains(error.message, CASES[i].reason);
    }
}

TEST(what_no_card_would_take_is_refused_without_one)
{
    assert_refused("[mixer]\nPCM Playback Volume = quiet\n", "node.ini:2: PCM Playback Volume: ");
    assert_refused("[mixer]\nPCM Playback Volume = 120%\n", "0% to 100%");
    assert_refused("[mixer]\nPCM Playback Volume =\n", "needs a value");
    assert_refused("[mixer]\nA Volume = 1\nA Volume = 2\n", "already set on line 2");
}

TEST(only_what_makes_the_room_louder_is_put_back)
{
    ControlList card = usb_card();
    plan(card, "[mixer]\nSpeaker Playback Volume = -20 dB\nMic Capture Volume = 0 dB\n",
         &(Error){0});
    ControlValue safe;
    card.items[SPEAKER].value = (ControlValue){{5, 18}};
    assert_true(plan_is_exceeded(&card.items[SPEAKER], &safe));
    assert_memory_equal(&safe, &((ControlValue){{5, 17}}), sizeof safe);
    card.items[SPEAKER].value = safe;
    for (size_t i = 0; i < card.count; i++) {
        assert_int_equal(plan_is_exceeded(&card.items[i], &safe), i == MONITOR_SWITCH);
    }
}

static void assert_saves(const char *before, size_t size, const char *after)
{
    Error error;
    const char *path = scratch_file("saved.ini", before, size ? size : strlen(before));
    chmod(path, 0640);
    assert_true(mixer_save_section(path, "mixer", "A = 1\n", &error));
    char *bytes = file_read(path, 1000, &size, &error);
    assert_string_equal(bytes, after);
    free(bytes);
    struct stat status;
    assert_true(stat(path, &status) == 0 && (status.st_mode & 0777) == 0640);
}

TEST(saving_replaces_the_old_settings_and_keeps_every_other_byte)
{
    assert_saves("name = S\xe4ule", 0, "name = S\xe4ule\n\n[mixer]\nA = 1\n");
    assert_saves("[Mixer] ; ours\r\nB = 2\r\n; why\r\n\r\n[card]\r\nid = X\r\n", 0,
                 "[Mixer] ; ours\r\nA = 1\r\n; why\r\n\r\n[card]\r\nid = X\r\n");
    assert_saves("\xef\xbb\xbf[mixer]\nB = 2", 0, "\xef\xbb\xbf[mixer]\nA = 1\n");
    assert_saves("\xff\xfe;\0\xe4\0\n\0", 8, ";ä\n\n[mixer]\nA = 1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_is_saved_as_text_that_gives_it_back),
        cmocka_unit_test(a_level_is_never_rounded_up),
        cmocka_unit_test(with_no_settings_only_the_automatic_gain_and_the_monitor_are_touched),
        cmocka_unit_test(the_config_can_keep_the_automatic_gain_on),
        cmocka_unit_test(the_main_outputs_of_an_interface_are_not_taken_for_its_monitor),
        cmocka_unit_test(an_output_level_that_cannot_be_set_is_unsafe_and_any_other_is_not),
        cmocka_unit_test(what_no_card_would_take_is_refused_without_one),
        cmocka_unit_test(only_what_makes_the_room_louder_is_put_back),
        cmocka_unit_test(saving_replaces_the_old_settings_and_keeps_every_other_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
