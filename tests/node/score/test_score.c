#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/score/track.h"
#include "tests/support/check.h"

typedef struct {
    double damping, pitch;
    bool frozen;
    int bands;
} Knobs;

static const Param PARAMS[] = {
    {PARAM_FIELD(Knobs, damping), PARAM_NUMBER, NULL, 1, 0, 10, .may_be_auto = true},
    {PARAM_FIELD(Knobs, pitch), PARAM_NUMBER, "Hz", 440, 1, 20000, .help = "A number"},
    {PARAM_FIELD(Knobs, frozen), PARAM_SWITCH, NULL, 0, 0, 1, .help = "A switch"},
    {PARAM_FIELD(Knobs, bands), PARAM_INTEGER, NULL, 8, 1, 64, .fixed = true},
};
static const ParamTable KNOBS = PARAM_TABLE(Knobs, PARAMS);

static Score *score;
static Track *track;
static Error error;

static int unload(__attribute__((unused)) void **state)
{
    track_free(track);
    score_free(score);
    track = NULL;
    score = NULL;
    return 0;
}

static bool load(const char *text, const char *node)
{
    unload(NULL);
    score = score_parse(text, strlen(text), "walk.csv", &error);
    track = score ? track_new(score, node, KNOBS, &error) : NULL;
    return track;
}

static void must_load(const char *text, const char *node)
{
    if (!load(text, node)) {
        fail_msg("%s", error.message);
        abort();
    }
}

static double value_at(double time_s)
{
    return lane_at(&track->lanes[0], time_s);
}

static void assert_refused(const char *text, const char *message)
{
    assert_false(load(text, "north"));
    assert_contains(error.message, message);
}

TEST(every_spreadsheets_way_of_saving_reads_alike)
{
    static const char *const FORMS[] = {
        "time,node,x,y,cue,damping\n0:00,north,1,1,Stand,2.4\n5:00,north,8.5,3,\"Caf\xc3\xa9, "
        "slowly\",1.2\n",
        "\xef\xbb\xbfTime,NODE,X,Y,Cue,Damping\r\n0,North,1,1,Stand,2.4\r\n300,north,8.5,3,"
        "\"Caf\xc3\xa9, slowly\",1.2",
        "Walk no. 1;;;;;\n\ntime;node;x;y;cue;damping\n;;;;;\n0:00:00;north;1;1;Stand;2,4\n"
        "0:05:00;north;8,5;3;Caf\xe9, slowly;1,200\n;;;;;\n",
        "\tcue\t time \tdamping\tnode\ty\tx\t# notes\n\tStand\t0\t2.4\tnorth\t1\t1\t\n# a "
        "comment\n\tCaf\xc3\xa9, slowly\t5 min\t1.2\tnorth\t3\t8.5\t1,000\n",
    };
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        must_load(FORMS[i], "north");
        assert_near(track->length_s, 300, 0);
        assert_near(track_position(track, 150).x, 4.75, 1e-12);
        assert_near(track_position(track, 150).y, 2, 1e-12);
        assert_near(value_at(150), 1.8, 1e-12);
        assert_string_equal(track_cue(track, 299.9)->text, "Stand");
        assert_string_equal(track_cue(track, 300)->text, "Caf\xc3\xa9, slowly");
    }
}

TEST(values_are_interpolated_between_the_rows_that_give_them_and_held_outside)
{
    must_load("time,cue,damping\n10,,2\n15,Turn,\n20,,4\n20,,9\n1:00:00.5,,\n", "north");
    assert_near(value_at(0), 2, 0);
    assert_near(value_at(17.5), 3.5, 1e-12);
    assert_near(value_at(20), 9, 0);
    assert_near(value_at(1e6), 9, 0);
    assert_near(track->length_s, 3600.5, 0);
    assert_null(track_cue(track, 14));
    assert_true(isnan(track_position(track, 0).x));
}

TEST(switches_and_auto_hold_until_the_next_row)
{
    must_load("time,frozen\n0,off\n10,TRUE\n", "north");
    assert_near(value_at(9.9), 0, 0);
    assert_near(value_at(10), 1, 0);
    must_load("time,damping\n0,2\n10,auto\n20,3\n", "north");
    assert_near(value_at(9.9), 2, 0);
    assert_true(isnan(value_at(19.9)));
}

TEST(a_node_follows_its_own_rows_and_those_for_everyone)
{
    const char *text = "time,node,damping\n10,north,8\n0,,2\n10,,4\n5,south,1\n";
    must_load(text, "north");
    assert_near(value_at(5), 5, 1e-12);
    must_load(text, "east");
    assert_near(value_at(5), 3, 1e-12);
    assert_false(load(text, SCORE_LISTENER));
}

TEST(a_mixed_ensemble_shares_columns_but_a_name_that_nobody_has_is_refused)
{
    must_load("time,dampng\n0,1\n", "north");
    assert_int_equal(track->lane_count, 0);
    assert_false(score_check_columns(score, &KNOBS, 1, &error));
    assert_contains(error.message, "walk.csv:1: the column \"dampng\"");
    assert_contains(error.message, "\"damping\"");
    assert_refused("time,node,alpha\n0,north,1\n", "walk.csv:2: north has no parameter");
}

TEST(an_unknown_node_is_named_with_its_line)
{
    const char *names[] = {"north", "south"};
    must_load("time,node\n0,north\n0,listener\n1,suoth\n", "north");
    assert_false(score_check_nodes(score, names, 2, &error));
    assert_contains(error.message, "walk.csv:4: unknown node \"suoth\"; accepted are north, south");
    assert_refused("time,node\n0,south\n", "no row for the node \"north\"");
}

TEST(a_mistake_is_named_with_its_line)
{
    assert_refused("", "walk.csv:1: no column is headed \"time\"");
    assert_refused("time,x\n", "walk.csv:1: the score has no rows");
    assert_refused("time,x,X\n0,1,1\n", "walk.csv:1: two columns");
    assert_refused("time,cue\n9,\"two\nlines\"\n\n8,\n", "walk.csv:5: the score goes back in time");
    assert_refused("time,cue\n,Go\n", "walk.csv:2: this row has no time");
    assert_refused("time\n1:75\n", "walk.csv:2: \"1:75\" is not a time");
    assert_refused("time\n-1\n", "out of range");
    assert_refused("time\n12:05:00 AM\n", "a time of day");
    assert_refused("time,cue\n0,Stop, listen\n", "walk.csv:2: \"listen\" is in column 3");
    assert_refused("time,cue\n0,\"Go\n1,\"Stop\"\n", "walk.csv:2: a quoted cell is not closed");
    assert_refused("time,x,y\n0,left,1\n", "walk.csv:2: \"left\" is not a place");
    assert_refused("time,x,y\n0,1,\n", "never given a y");
    assert_refused("time,damping\n0,1\n1,11\n", "walk.csv:3: ");
    assert_refused("time,bands\n0,4\n", "walk.csv:2: bands cannot change");
}

TEST(a_mark_that_may_group_thousands_is_never_guessed)
{
    assert_refused("time,pitch\n0,\"1,250\"\n", "walk.csv:2: \"1,250\" is ambiguous");
    assert_refused("time;pitch\n0,5;1.250\n", "walk.csv:2: \"1.250\" is ambiguous");
    must_load("time,pitch\n0,1.250\n", "north");
    assert_near(value_at(0), 1.25, 0);
}

TEST(a_unit_in_a_heading_is_that_of_the_bare_numbers_under_it)
{
    must_load("Time (min),X [ft],Y in cm,Pitch (kHz),microphone distance / cm\n"
              "0,10,50,1.5,30\n2,1 m,50,440 Hz,\n",
              "north");
    assert_near(track->length_s, 120, 0);
    assert_near(track_position(track, 0).x, 3.048, 1e-12);
    assert_near(track_position(track, 120).x, 1, 0);
    assert_near(track_position(track, 0).y, 0.5, 1e-12);
    assert_near(value_at(0), 1500, 0);
    assert_near(value_at(120), 440, 0);
    assert_near(lane_at(&track->microphone_distance, 0), 0.3, 1e-12);
}

TEST(a_usual_word_for_a_node_over_numbers_is_still_a_variable)
{
    must_load("time,speaker\n0,2\n", "north");
    assert_string_equal(score->columns[0], "speaker");
    assert_refused("time,node,dampnig\n0,north,high\n", "north has no parameter");
}

TEST(a_quote_typed_inside_a_cue_stays_there)
{
    must_load("time,cue\n0,Say \"hello\" <b>\n", "north");
    assert_string_equal(track_cue(track, 0)->text, "Say \"hello\" <b>");
}

static void assert_too_many(const char *start, const char *format, int count, const char *message)
{
    char *text = allocate((size_t)count + 10, 16);
    char *end = stpcpy(text, start);
    for (int i = 0; i < count; i++) {
        end += sprintf(end, "%s%d", format, i);
    }
    assert_refused(text, message);
    free(text);
}

TEST(each_limit_is_stated_when_it_is_passed)
{
    assert_too_many("time", "\n", SCORE_MAX_ROWS + 1, "too many rows; a score may have 20000");
    assert_too_many("time", ",v", SCORE_MAX_COLUMNS, "too many columns");
    assert_too_many("time,node", "\n0,n", SCORE_MAX_NODES + 1, "too many nodes");
    assert_too_many("time,cue\n0,", "word", SCORE_MAX_CELL_BYTES, "one may have 2000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spreadsheets_way_of_saving_reads_alike),
        cmocka_unit_test(values_are_interpolated_between_the_rows_that_give_them_and_held_outside),
        cmocka_unit_test(switches_and_auto_hold_until_the_next_row),
        cmocka_unit_test(a_node_follows_its_own_rows_and_those_for_everyone),
        cmocka_unit_test(a_mixed_ensemble_shares_columns_but_a_name_that_nobody_has_is_refused),
        cmocka_unit_test(an_unknown_node_is_named_with_its_line),
        cmocka_unit_test(a_mistake_is_named_with_its_line),
        cmocka_unit_test(a_mark_that_may_group_thousands_is_never_guessed),
        cmocka_unit_test(a_unit_in_a_heading_is_that_of_the_bare_numbers_under_it),
        cmocka_unit_test(a_usual_word_for_a_node_over_numbers_is_still_a_variable),
        cmocka_unit_test(a_quote_typed_inside_a_cue_stays_there),
        cmocka_unit_test(each_limit_is_stated_when_it_is_passed),
    };
    return cmocka_run_group_tests(tests, NULL, unload);
}
