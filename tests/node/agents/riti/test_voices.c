/* One voice against the thesis listing's, at least as closely as single precision asks. */
#include <math.h>

#include "node/agents/riti/cello.h"
#include "node/agents/riti/voices.h"
#include "tests/support/check.h"
#include "tests/support/reference.h"

enum { RATE = 44100, ROW = 4410 };

static const VoiceControls DEFAULTS = {0.62, 8.2, 0.01, 0.1, 1, 0, 0, {{1, 1}, 1, 1}};
static const VoiceControls DRIVEN = {0.62, 8.2, 0.01, 0.1, 2, 2, 0.05, {{0.3, 0.6}, 1.5, 20}};

typedef struct {
    const char *column;
    const VoiceControls *controls;
    bool rising; /* its controls come up from 0 through their lags */
    double drive;
    double start_tolerance, rms_tolerance_db;
} Case;

static VoiceControls risen(VoiceControls full, size_t n)
{
    double share = -expm1(-(double)(n + 1) / (0.5 * RATE));
    BankTuning tuning = {{share, share}, share, share};
    return (VoiceControls){
        share * full.dt, share * full.sigma, share * full.rho, share * full.beta, share, 0, 0,
        tuning};
}

static double tick(Voices *voices, const Case *test, size_t n)
{
    if (n == 0 || (test->rising && n < 12 * RATE)) {
        VoiceControls controls = test->rising ? risen(*test->controls, n) : *test->controls;
        voices_tune(voices, &controls);
    }
    Quad sample = {0};
    sample += test->drive > 0 ? (float)(test->drive * sin(2 * M_PI * 330 * (double)n / RATE)) : 0;
    voices_process(voices, &sample, 1);
    return sample[n % VOICES];
}

static void check_start(Voices *voices, const Case *test)
{
    Reference start = reference_read("riti-voice-first256.csv");
    double largest = 0;
    double worst = 0;
    voices_start(voices, RATE);
    for (size_t n = 0; n < start.rows; n++) {
        double expected = reference_at(&start, test->column, n);
        double off = fabs(tick(voices, test, n) - expected);
        worst = off <= worst ? worst : off;
        largest = fmax(largest, fabs(expected));
    }
    print_message("%s: first samples within %.2g\n", test->column, worst / largest);
    assert_between(worst / largest, 0, test->start_tolerance);
    reference_free(&start);
}

static void check_levels(Voices *voices, const Case *test)
{
    Reference levels = reference_read("riti-voice-rms.csv");
    double worst = 0;
    voices_start(voices, RATE);
    for (size_t row = 0; row < levels.rows; row++) {
        double energy = 0;
        for (size_t i = 0; i < ROW; i++) {
            double sample = tick(voices, test, row * ROW + i);
            energy += sample * sample;
        }
        double off = reference_rms_error(&levels, test->column, row, sqrt(energy / ROW));
        worst = off <= worst ? worst : off;
    }
    print_message("%s: levels within %.2g dB\n", test->column, worst);
    assert_between(worst, 0, test->rms_tolerance_db);
    reference_free(&levels);
}

static void check_case(Case test)
{
    static Voices voices;
    check_start(&voices, &test);
    check_levels(&voices, &test);
}

TEST(a_voice_sustains_itself_as_in_the_listing)
{
    check_case((Case){"fixed", &DEFAULTS, false, 0, 5e-6, 0.01});
}

TEST(a_voice_starts_up_as_in_the_listing)
{
    check_case((Case){"smoothed", &DEFAULTS, true, 0, 5e-6, 0.01});
}

TEST(a_driven_voice_answers_as_in_the_listing)
{
    check_case((Case){"driven", &DRIVEN, false, 0.1, 5e-6, 0.001});
}

TEST(the_cello_has_the_partials_of_the_thesis)
{
    Reference partials = reference_read("cello-partials.csv");
    assert_int_equal(partials.rows, PARTIALS);
    for (size_t note = 0; note < CELLO_NOTE_COUNT; note++) {
        for (size_t k = 0; k < PARTIALS; k++) {
            assert_near(CELLO_NOTES[note].hz[k], partials.cells[k][1 + 2 * note], 0);
            assert_near(CELLO_NOTES[note].amplitude[k], partials.cells[k][2 + 2 * note], 1e-9);
        }
    }
    reference_free(&partials);
}

TEST(partials_past_half_the_rate_do_not_grow)
{
    static Voices voices;
    VoiceControls controls = DEFAULTS;
    controls.tuning.transposition = 16;
    voices_start(&voices, 16000);
    voices_tune(&voices, &controls);
    for (size_t n = 0; n < 100 * 16000; n++) {
        Quad sample = {0};
        voices_process(&voices, &sample, 1);
        /* The partials' peak gains add up to less than this. */
        assert_between(sample[0], -400, 400);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_voice_starts_up_as_in_the_listing),
        cmocka_unit_test(the_cello_has_the_partials_of_the_thesis),
        cmocka_unit_test(partials_past_half_the_rate_do_not_grow),
    };
    const struct CMUnitTest long_tests[] = {
        cmocka_unit_test(a_voice_sustains_itself_as_in_the_listing),
        cmocka_unit_test(a_driven_voice_answers_as_in_the_listing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) + run_long_tests(long_tests);
}
