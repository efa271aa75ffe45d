/* Where the piece departs from the listing by default. */

#include "common/param.h"
#include "node/agents/ecosystemics/feedback_study.h"
#include "node/dsp/random.h"
#include "tests/support/check.h"

enum { RATE = 16000, SPANS_PER_SECOND = RATE / SPAN };

typedef struct {
    double rms, steepest;
} Playback;

/* Plays a one-second tape of a slow sine for three seconds, after the first round. */
static Playback play_tape(bool listing, double ratio, double first_chunk, double later_chunk)
{
    static Sampler sampler;
    Tape tape;
    tape_init(&tape, RATE);
    for (size_t n = 0; n < RATE; n++) {
        tape_write(&tape, n, (float)sin(0.02 * (double)n));
    }
    sampler_start(&sampler, listing, RATE);
    Playback result = {0};
    float last = 0;
    for (Span span = {RATE, SPAN}; span.start < 4 * RATE; span.start += SPAN) {
        float out[SPAN];
        for (size_t i = 0; i < SPAN; i++) {
            sampler.chunk[i] = span.start < 1.6 * RATE ? first_chunk : later_chunk;
            sampler.ratio[i] = ratio;
        }
        sampler_steer(&sampler, &tape, span);
        sampler_read(&sampler, &tape, out, 0, SPAN);
        for (size_t i = 0; i < SPAN; i++) {
            result.rms += out[i] * out[i] / (3.0 * RATE);
            result.steepest = fmax(result.steepest, fabsf(out[i] - last));
            last = out[i];
        }
    }
    tape_release(&tape);
    result.rms = sqrt(result.rms);
    return result;
}

TEST(a_sampler_plays_the_whole_tape)
{
    assert_near(play_tape(false, 0.9, 1, 1).rms, M_SQRT1_2, 0.02);
    assert_between(play_tape(true, 0.9, 1, 1).rms, 0, 0.01);
}

TEST(a_sampler_plays_backwards)
{
    assert_near(play_tape(false, -1.3, 0.5, 0.5).rms, M_SQRT1_2, 0.02);
}

TEST(a_chunk_that_shrinks_past_the_head_does_not_click)
{
    assert_between(play_tape(false, 1, 1, 0.1).steepest, 0.01, 0.04);
}

static double band_pass_gain(double hz)
{
    static BandPass filter;
    band_pass_start(&filter, false, RATE);
    double peak = 0;
    for (size_t n = 0; n < 3 * RATE; n++) {
        filter.centre_hz[0] = 500;
        filter.width_hz[0] = 50;
        band_pass_steer(&filter, 1);
        float out = band_pass_tick(&filter, &filter.state, (float)sin(2 * M_PI * hz * n / RATE), 0);
        peak = n > 2 * RATE ? fmax(peak, out) : 0;
    }
    return peak;
}

TEST(a_band_pass_is_as_wide_as_it_is_asked_to_be)
{
    assert_near(band_pass_gain(500), 1, 0.01);
    assert_near(band_pass_gain(525.6), M_SQRT1_2, 0.01);
}

static void start(FeedbackStudy *study, const EcosystemicsParams *params)
{
    feedback_study_init(study, params, RATE, 1);
    feedback_study_tune(study, (Gains){0});
}

static void play_noise(FeedbackStudy *study, Random *noise, double level, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < MICROPHONES; k++) {
            study->signals.mic[k][i] = level * random_noise(noise);
        }
    }
    feedback_study_play(study, count);
}

/* With a tape of one second, the heads often meet the recording point. */
TEST(whole_spans_give_the_same_sound_as_single_samples)
{
    static FeedbackStudy spans;
    static FeedbackStudy samples;
    EcosystemicsParams params = {.var1 = 1, .var2 = PARAM_AUTO, .var3 = 0.5, .var4 = 3};
    start(&spans, &params);
    start(&samples, &params);
    Random noises[2] = {{1}, {1}};
    for (size_t span = 0; span < 10 * SPANS_PER_SECOND; span++) {
        play_noise(&spans, &noises[0], 0.004, SPAN);
        for (size_t i = 0; i < SPAN; i++) {
            play_noise(&samples, &noises[1], 0.004, 1);
            assert_near(samples.signals.out[0][0], spans.signals.out[0][i], 0);
            assert_near(samples.signals.out[1][0], spans.signals.out[1][i], 0);
        }
    }
    feedback_study_release(&spans);
    feedback_study_release(&samples);
}

TEST(grains_sound_before_the_tape_is_full)
{
    static FeedbackStudy study;
    EcosystemicsParams params = {.var1 = 20, .var2 = 100, .var3 = 0.5, .var4 = 3};
    start(&study, &params);
    Random noise = {1};
    float peaks[2] = {0};
    for (size_t span = 0; span < 3 * SPANS_PER_SECOND; span++) {
        play_noise(&study, &noise, 0.002, SPAN);
        for (size_t k = 0; k < 2; k++) {
            peaks[k] = fmaxf(peaks[k], block_peak(study.signals.sound[GRAIN_OUT1 + k], SPAN));
        }
    }
    assert_between(peaks[0], 1e-6, 1e-2);
    assert_between(peaks[1], 1e-5, 1e-2);
    feedback_study_release(&study);
}

TEST(the_output_stays_under_its_limit_however_high_the_gains)
{
    static FeedbackStudy study;
    EcosystemicsParams params = {.var1 = 1, .var2 = 100, .var3 = 0.5, .var4 = 3};
    start(&study, &params);
    feedback_study_tune(&study, (Gains){-84, -84, 24, 24, .limit = -6});
    Random noise = {1};
    float peak = 0;
    for (size_t span = 0; span < 10 * SPANS_PER_SECOND; span++) {
        play_noise(&study, &noise, 0.5, SPAN);
        peak = fmaxf(peak, block_peak(study.signals.out[1], SPAN));
    }
    assert_between(peak, 0.45, 0.55);
    feedback_study_release(&study);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sampler_plays_the_whole_tape),
        cmocka_unit_test(a_sampler_plays_backwards),
        cmocka_unit_test(a_chunk_that_shrinks_past_the_head_does_not_click),
        cmocka_unit_test(a_band_pass_is_as_wide_as_it_is_asked_to_be),
        cmocka_unit_test(whole_spans_give_the_same_sound_as_single_samples),
        cmocka_unit_test(grains_sound_before_the_tape_is_full),
        cmocka_unit_test(the_output_stays_under_its_limit_however_high_the_gains),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
