/* With listing=true, every signal of the piece against the thesis listing's. The microphones are
 * doubles here: rounding them to floats is enough to start some grains a sample late. */
#include "node/agents/ecosystemics/feedback_study.h"
#include "tests/support/check.h"
#include "tests/support/reference.h"

enum { RATE = 44100, ROW = 4410, RMS_COLUMNS = SOUND_COUNT + SPEAKERS };

/* Both tables have their columns in the order of the piece's enumerations, after `n`. */
static const char *column_name(const Reference *table, size_t index)
{
    return table->names[index + 1];
}

static double sine(uint64_t hz, uint64_t n)
{
    static double table[RATE];
    for (size_t i = table[1] == 0 ? 0 : RATE; i < RATE; i++) {
        table[i] = sin(2 * M_PI * (double)i / RATE);
    }
    return table[hz * n % RATE];
}

static void make_microphones(uint64_t start, size_t count, double (*mic)[SPAN])
{
    static const double LEVELS[][9] = {
        {2, 4, 1, 6, 0, 3, 12, 2, 4},         {3, 1, 5, 2, 0, 4, 1, 6, 2},
        {20, 60, 90, 40, 0, 70, 170, 30, 10}, {1, 0, 4, 0, 0, 6, 0, 2, 0},
        {5, 10, 20, 30, 0, 10, 20, 5, 8},     {3, 4, 0, 6, 0, 0, 8, 3, 2},
    };
    for (size_t i = 0; i < count; i++) {
        uint64_t n = start + i;
        size_t k = n / 441000;
        mic[0][i] = LEVELS[0][k] * (sine(440, n) + 0.5 * sine(1230, n)) / 1000;
        mic[1][i] = LEVELS[1][k] * (sine(311, n) + 0.5 * sine(2017, n)) / 1000;
        mic[2][i] = (LEVELS[2][k] * sine(300, n) + LEVELS[3][k] * sine(1700, n)) / 1000;
        mic[3][i] = (LEVELS[4][k] * sine(293, n) + LEVELS[5][k] * sine(70, n)) / 1000;
    }
}

/* Plays one row, span by span, and gives each sound's RMS. */
static void play_row(FeedbackStudy *study, double *rms, double *controls)
{
    Signals *signals = &study->signals;
    double energy[RMS_COLUMNS] = {0};
    for (uint64_t end = study->played + ROW; study->played < end;) {
        size_t count = min_size(end - study->played, feedback_study_room(study));
        make_microphones(study->played, count, signals->mic);
        feedback_study_play(study, count);
        for (size_t k = 0; k < RMS_COLUMNS; k++) {
            const float *sound =
                k < SOUND_COUNT ? signals->sound[k] : signals->out[k - SOUND_COUNT];
            for (size_t i = 0; i < count; i++) {
                energy[k] += (double)sound[i] * sound[i];
            }
        }
        for (size_t k = 0; k < CONTROL_COUNT; k++) {
            controls[k] = signals->control[k][count - 1];
        }
    }
    for (size_t k = 0; k < RMS_COLUMNS; k++) {
        rms[k] = sqrt(energy[k] / ROW);
    }
}

TEST(every_control_and_sound_matches_the_listing)
{
    Reference controls = reference_read("ae2-control.csv");
    Reference sounds = reference_read("ae2-rms.csv");
    EcosystemicsParams params = {.var1 = 4, .var2 = 300, .var3 = 0.5, .var4 = 6, .listing = true};
    static FeedbackStudy study;
    feedback_study_init(&study, &params, RATE, 7);
    feedback_study_tune(&study, (Gains){0});
    double control_error[SENS] = {0};
    double sound_error[RMS_COLUMNS] = {0};
    for (size_t row = 0; row < controls.rows; row++) {
        double rms[RMS_COLUMNS];
        double readings[CONTROL_COUNT];
        play_row(&study, rms, readings);
        for (size_t k = 0; k < SENS; k++) {
            double off =
                fabs(readings[k] - reference_at(&controls, column_name(&controls, k), row));
            control_error[k] = off <= control_error[k] ? control_error[k] : off;
        }
        for (size_t k = 0; k < RMS_COLUMNS; k++) {
            double off = reference_rms_error(&sounds, column_name(&sounds, k), row, rms[k]);
            sound_error[k] = off <= sound_error[k] ? sound_error[k] : off;
        }
    }
    for (size_t k = 0; k < SENS; k++) {
        print_message("%-14s %.2g\n", column_name(&controls, k), control_error[k]);
    }
    for (size_t k = 0; k < RMS_COLUMNS; k++) {
        print_message("%-14s %.2g dB\n", column_name(&sounds, k), sound_error[k]);
    }
    for (size_t k = 0; k < SENS; k++) {
        assert_between(control_error[k], 0, 1e-6);
    }
    for (size_t k = 0; k < RMS_COLUMNS; k++) {
        assert_between(sound_error[k], 0, 0.01);
    }
    feedback_study_release(&study);
    reference_free(&controls);
    reference_free(&sounds);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_control_and_sound_matches_the_listing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
