#include <string.h>

#include "common/ini_file.h"
#include "common/settings.h"
#include "tests/support/check.h"

typedef struct {
    double level;
    int count, form;
    bool on;
    const char *name, *file;
    TextList peer;
    Point position;
} Values;

static const char *const FORMS[] = {"peak", "follower", NULL};

static const Param PARAMS[] = {
    {PARAM_FIELD(Values, level), PARAM_NUMBER, "dB", -6, -60, 0, .may_be_auto = true},
    {PARAM_FIELD(Values, count), PARAM_INTEGER, NULL, 1, 1, 8, .help = ""},
    {PARAM_FIELD(Values, form), PARAM_CHOICE, .choices = FORMS},
    {PARAM_FIELD(Values, on), PARAM_SWITCH, .help = ""},
    {PARAM_FIELD(Values, name), PARAM_TEXT, .help = ""},
    {PARAM_FIELD(Values, file), PARAM_PATH, .help = ""},
    {PARAM_FIELD(Values, peer), PARAM_LIST, .help = ""},
    {PARAM_FIELD(Values, position), PARAM_POINT, "m", 0, 0, 100, .help = ""},
};
static const ParamTable TABLE = PARAM_TABLE(Values, PARAMS);

static Settings *settings;
static Values values;
static Error error;

static bool load(const char *text, const char *assignment)
{
    settings_free(settings);
    settings = settings_new();
    params_init(TABLE, &values);
    return settings_add_file(settings, scratch_text("a.ini", text), "node", &error) &&
           (!assignment || settings_add_assignment(settings, "node", assignment, &error)) &&
           settings_read(settings, "node", TABLE, &values, &error) &&
           settings_check_used(settings, &error);
}

static void assert_refused(const char *text, const char *message)
{
    assert_false(load(text, NULL));
    assert_contains(error.message, message);
}

TEST(every_kind_of_value_is_read)
{
    assert_true(load("\xef\xbb\xbf; comment\r\n[ NODE ]\r\n  Level = -3,5 dB # quiet\r\n"
                     "  count: 4\r\nform=Follower\r\non = YES\r\nname = \"a ; b\"\r\n"
                     "file = room.wav\r\npeer = a, b\r\npeer = c\r\nposition = 1.5, 2",
                     NULL));
    assert_near(values.level, -3.5, 0);
    assert_int_equal(values.count, 4);
    assert_int_equal(values.form, 1);
    assert_true(values.on);
    assert_string_equal(values.name, "a ; b");
    assert_string_equal(values.file, scratch_file("room.wav", NULL, 0));
    assert_int_equal(values.peer.count, 3);
    assert_string_equal(values.peer.items[2].text, "c");
    assert_int_equal(values.peer.items[2].source.line, 10);
    assert_near(values.position.x, 1.5, 0);
    assert_true(isnan(values.position.z));
}

TEST(a_point_reads_the_same_with_decimal_commas)
{
    static const char *const FORMS_OF_ONE_POINT[] = {
        "position = 1.5,2.5",    "position = 1,5; 2,5",           "position = 1,5 2,5",
        "position = 1,5, 2,5",   "position = 1.5 m x 2.5 m",      "position = 1.5 × 2.5",
        "position = (1.5, 2.5)", "position = 150 cm, 2.5 metres", "position = 150 by 250 cm",
        "position = 1.5m,2.5m",
    };
    for (size_t i = 0; i < COUNT_OF(FORMS_OF_ONE_POINT); i++) {
        assert_true(load(FORMS_OF_ONE_POINT[i], NULL));
        assert_near(values.position.x, 1.5, 0);
        assert_near(values.position.y, 2.5, 0);
    }
    assert_refused("position = 1,5,2,5", "found 4 numbers");
}

TEST(feet_after_the_last_number_are_the_unit_of_all)
{
    assert_true(load("position = 40 x 10 ft", NULL));
    assert_near(values.position.x, 12.192, 1e-12);
    assert_true(load("position = 5 ft 6 in, 10'", NULL));
    assert_near(values.position.x, 1.6764, 1e-12);
    assert_near(values.position.y, 3.048, 1e-12);
    assert_true(isnan(values.position.z));
    assert_refused("position = 1200, 800", "write 1200 cm");
}

static bool note_key(void *context, const char *section, const char *key,
                     __attribute__((unused)) const char *value, __attribute__((unused)) int line,
                     __attribute__((unused)) Error *unused)
{
    if (key && strcmp(section, "node") == 0) {
        error_append(context, "%s ", key);
    }
    return true;
}

TEST(skimming_passes_over_bad_lines_and_what_is_under_a_bad_header)
{
    Error keys = {""};
    ini_file_skim(scratch_text("a.ini", "[node]\na = 1\nwrong\nb = 2\n[card\nc = 3\n[node]\nd = 4"),
                  note_key, &keys);
    assert_string_equal(keys.message, "a b d ");
}

TEST(a_flag_overrides_the_file_and_replaces_its_list)
{
    assert_true(load("level = -3", "level=auto"));
    assert_true(isnan(values.level));
    assert_true(load("peer = a, b", "peer=c"));
    assert_int_equal(values.peer.count, 1);
    assert_string_equal(values.peer.items[0].text, "c");
}

TEST(errors_give_the_place_and_what_is_accepted)
{
    assert_refused("\nlevel = 3",
                   "a.ini:2: level: 3 is out of range; accepted: -60 to 0 dB, or auto");
    assert_refused("count = 1.5", "a.ini:1: count: 1.5 is not a whole number");
    assert_refused("form = wide", "accepted: peak or follower");
    assert_refused("on = 1\nlevle = -3", "a.ini:2: unknown key 'levle'; the nearest is 'level'");
    assert_refused("[ndoe]\n", "a.ini:1: unknown section [ndoe]; the nearest is [node]");
    assert_refused("[node\n", "a.ini:1: a header is");
    assert_refused("\n\nlevel -3\n", "a.ini:3: expected 'key = value'");
    assert_refused("level = -3\nlevel = -4", "a.ini:2: level is already set on line 1");
    assert_false(load("", "count=9"));
    assert_contains(error.message, "--set: count: 9 is out of range");
}

TEST(a_long_line_is_read_whole_or_refused)
{
    static char line[5000] = "name = ";
    memset(line + 7, 'x', 3000);
    assert_true(load(line, NULL));
    assert_int_equal(strlen(values.name), 3000);
    memset(line + 7, 'x', 4500);
    assert_refused(line, "a.ini:1: too long");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_value_is_read),
        cmocka_unit_test(a_point_reads_the_same_with_decimal_commas),
        cmocka_unit_test(feet_after_the_last_number_are_the_unit_of_all),
        cmocka_unit_test(skimming_passes_over_bad_lines_and_what_is_under_a_bad_header),
        cmocka_unit_test(a_flag_overrides_the_file_and_replaces_its_list),
        cmocka_unit_test(errors_give_the_place_and_what_is_accepted),
        cmocka_unit_test(a_long_line_is_read_whole_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
