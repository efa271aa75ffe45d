/* Formulas and mappings, as a var's reading shows them. */
#include "node/patch/language/curve.h"
#include "tests/node/patch/playing.h"

typedef struct {
    double in, out;
} Pair;

static double mapped(const char *attributes, double in)
{
    char *xml = string_format("<var name='out' value='$in' %s/>", attributes);
    Playing playing = start(xml);
    set(playing, "in", in);
    double out = reading(playing, "out");
    finish(playing);
    free(xml);
    return out;
}

#define assert_maps(attributes, ...)                                                        \
    for (size_t i = 0; i < COUNT_OF(((Pair[]){__VA_ARGS__})); i++) {                        \
        Pair pair = ((Pair[]){__VA_ARGS__})[i];                                             \
        assert_near(mapped(attributes, pair.in), pair.out, 1e-5 * fmax(1, fabs(pair.out))); \
    }

TEST(mappings_give_the_values_of_the_webaudioxml_library)
{
    assert_maps("mapin='0, 100' mapout='36, 72' steps='0, 2, 3, 5, 7, 8, 10, 12'", {4, 36}, {5, 38},
                {10, 39}, {50, 55}, {95, 70}, {99, 72}, {100, 72});
    assert_maps("mapin='0, 100' mapout='72, 36' steps='0, 2, 3, 5, 7, 8, 10, 12'", {0, 72}, {5, 70},
                {10, 68}, {50, 53}, {95, 38}, {100, 36});
    assert_maps("mapin='0, 10, 20, 30, 40, 50, 60' mapout='-40, -30, 30, 0, -30, -40' "
                "curve='easeInOut, lin, lin, easeOut, lin, exp'",
                {2.5, -38.75}, {5, -35}, {15, 0}, {35, -22.5}, {45, -35}, {55, -40}, {60, -40});
    assert_maps("mapin='0, 1' mapout='36, 60, 36'", {0.25, 48}, {0.5, 60}, {0.75, 48}, {1, 36});
}

TEST(exp_is_geometric_where_both_ends_have_one_sign_and_else_a_square)
{
    assert_maps("mapin='0, 100' mapout='20, 2000' curve='exp'", {0, 20}, {50, 200}, {100, 2000});
    assert_maps("mapin='0, 100' mapout='-1, -100' curve='exp'", {50, -10});
    assert_maps("mapin='0, 100' mapout='0, 100' curve='exp'", {50, 25});
}

TEST(absent_stages_are_skipped_and_mapin_clamps)
{
    assert_maps("mapin='2, 4'", {0, 2}, {3, 3}, {9, 4});
    assert_maps("mapout='10, 20'", {0.5, 15}, {2, 20});
    assert_maps("curve='2'", {3, 9});
    assert_maps("steps='0, 4, 7, 12'", {3.9, 0}, {4, 4}, {20, 19}, {-1, -5});
    assert_maps("mapin='100, 50, 0' mapout='0, 1, 5'", {200, 0}, {75, 0.5}, {25, 3}, {-5, 5});
    assert_maps("mapin='0, 1, 1, 2' mapout='0, 1, 5, 6'", {0.5, 0.5}, {1, 5}, {2, 6});
}

TEST(lists_take_commas_or_spaces_and_their_items_are_formulas)
{
    assert_maps("mapin='0 1 2' mapout='-4 -2  2 + 4'", {0.5, -3}, {2, 6});
    assert_maps("mapin='[0, Math.max(1, 2)]' mapout='0, $in -1'", {2, 1});
    assert_maps("mapin='0 1 2' curve='Math.pow(x, 3), step'", {0.5, 0.125}, {1.9, 1}, {2, 2});
}

TEST(each_segment_can_have_its_own_steps_and_conversion)
{
    assert_maps("mapin='0, 1, 2, 3' mapout='0, 12, 24, 36' steps='[[0, 12], false, [0, 7, 12]]'",
                {0.4, 0}, {0.6, 12}, {1.25, 15}, {2.5, 31});
    assert_maps("mapin='0, 1, 2, 3' convert='x * 10; -x'", {0.5, 5}, {1.5, -1.5}, {2.5, 25});
}

TEST(named_conversions_follow_the_library_but_for_true_decibels)
{
    assert_maps("convert='MIDI->frequency'", {69, 440}, {57, 220});
    assert_maps("convert='dB->power'", {-6, 0.25});
    assert_maps("convert='dB->gain'", {-20, 0.1});
}

TEST(easings_run_from_0_to_1_and_bend_the_way_that_they_are_named)
{
    for (size_t i = 0; curve_name(i); i++) {
        if (strncmp(curve_name(i), "ease", 4) == 0) {
            assert_near(curve_value(curve_find(curve_name(i)), 0, 0, 1), 0, 1e-9);
            assert_near(curve_value(curve_find(curve_name(i)), 1, 0, 1), 1, 1e-9);
        }
    }
    assert_maps("curve='easeInCubic'", {0.5, 0.125});
    assert_maps("curve='easeOutQuart'", {0.5, 0.9375});
    assert_maps("curve='easeInOutQuint'", {0.25, 1.0 / 64}, {0.75, 63.0 / 64});
    assert_maps("curve='easeOutSine'", {1.0 / 3, 0.5});
    assert_maps("curve='easeInElastic'", {0.2, 1.1534279});
    assert_maps("curve='bell'", {0, 0}, {0.5, 1}, {1, 0});
    assert_maps("curve='sine'", {0, 0.5}, {0.25, 1}, {0.75, 0});
    assert_maps("curve='half-sine'", {0, 0}, {0.5, 1});
}

TEST(formulas_give_what_javascript_gives)
{
    static const struct {
        const char *formula;
        double value;
    } CASES[] = {
        {"1 + 2 * 3 - 4 / 8", 6.5},
        {"10 - 4 - 3", 3},
        {"2 ** 3 ** 2", 512},
        {"2 ** -1 * 4", 2},
        {"-7 % 3", -1},
        {"- -x + +1", 4},
        {"0x10 + .5 + 1e2", 116.5},
        {"3 > 2 > 1", 0},
        {"(x >= 3) + (x &lt;= 2) + (x === 3) + (x != 3) + !0", 3},
        {"0 || 5", 5},
        {"2 &amp;&amp; 7", 7},
        {"false ? 1 : x == 3 ? 2 : 4", 2},
        {"x == 3 ? 1 : 1 / 0", 1},
        {"Math.round(-2.5) + Math.round(2.5)", 1},
        {"Math.max(1, 9, 4) + Math.min(x) + Math.hypot(3, 4)", 17},
        {"Math.atan2(1, 0) / Math.PI + Math.sign(-4) + Math.log2(8)", 2.5},
        {"$in + ${in} + var(in) + var( in )", 12},
        {"\u22121 + 5", 4},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        char *attribute = string_format("convert='%s'", CASES[i].formula);
        assert_near(mapped(attribute, 3), CASES[i].value, 1e-6);
        free(attribute);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mappings_give_the_values_of_the_webaudioxml_library),
        cmocka_unit_test(exp_is_geometric_where_both_ends_have_one_sign_and_else_a_square),
        cmocka_unit_test(absent_stages_are_skipped_and_mapin_clamps),
        cmocka_unit_test(lists_take_commas_or_spaces_and_their_items_are_formulas),
        cmocka_unit_test(each_segment_can_have_its_own_steps_and_conversion),
        cmocka_unit_test(named_conversions_follow_the_library_but_for_true_decibels),
        cmocka_unit_test(easings_run_from_0_to_1_and_bend_the_way_that_they_are_named),
        cmocka_unit_test(formulas_give_what_javascript_gives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
