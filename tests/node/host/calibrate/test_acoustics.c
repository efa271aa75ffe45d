/* The analysis, on rooms whose figures are known because they were made here. */
#include <stdlib.h>

#include "node/dsp/biquad.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/host/calibrate/acoustics.h"
#include "node/host/calibrate/recorder.h"
#include "tests/support/check.h"
#include "tests/support/realtime.h"

#define RATE_HZ 16000.0

static void add_noise(Signal signal, double level_db)
{
    Random random = {7};
    for (size_t i = 0; i < signal.length; i++) {
        signal.samples[i] += (float)db_to_gain(level_db) * random_noise(&random);
    }
}

static double reverberation_found(double time_s, double noise_db, uint64_t seed)
{
    Signal response = signal_new(RESPONSE_S, RATE_HZ);
    Random random = {100 + seed};
    for (size_t i = 0; i < response.length; i++) {
        response.samples[i] =
            (float)db_to_gain(-60.0 * i / RATE_HZ / time_s) * random_noise(&random);
    }
    add_noise(response, noise_db);
    double found_s = acoustics_of(response, &(Hum){0}).reverberation_s;
    free(response.samples);
    return found_s;
}

TEST(reverberation_is_found_from_a_booth_to_a_cathedral_with_or_without_noise)
{
    const double times_s[] = {0.2, 1, 7};
    for (size_t i = 0; i < COUNT_OF(times_s); i++) {
        /* A short stretch of one random tail strays from its own decay time, so take several. */
        double clean = 0, noisy = 0;
        for (uint64_t seed = 0; seed < 8; seed++) {
            clean += reverberation_found(times_s[i], -90, seed) / times_s[i] / 8;
            noisy += reverberation_found(times_s[i], -35, seed) / times_s[i] / 8;
        }
        assert_near(clean, 1, 0.05);
        assert_near(noisy, 1, 0.1);
    }
}

TEST(reverberation_is_unknown_when_noise_hides_the_decay)
{
    assert_true(isnan(reverberation_found(1, -15, 0)));
}

/* A loop with a delay and two resonances, a microphone with DC, and a speaker that distorts. */
static Acoustics measure_loop(float coupling, size_t delay)
{
    Signal sweep = sweep_new((Sweep){0.25, 0, 6, RATE_HZ}), heard = signal_copy(sweep);
    Biquad low = {0}, high = {0};
    biquad_tune(&low, (BiquadConfig){BIQUAD_PEAK, 220, 30, 8}, RATE_HZ);
    biquad_tune(&high, (BiquadConfig){BIQUAD_PEAK, 1900, 30, 12}, RATE_HZ);
    for (size_t i = 0; i < heard.length; i++) {
        float played = i >= delay ? sweep.samples[i - delay] : 0;
        played += 0.2F * played * played;
        heard.samples[i] = 0.05F + coupling * (float)biquad_tick(&high, biquad_tick(&low, played));
    }
    add_noise(heard, -60);
    Signal response = sweep_response(sweep, heard);
    Acoustics acoustics = acoustics_of(response, &(Hum){0});
    free(sweep.samples);
    free(heard.samples);
    free(response.samples);
    return acoustics;
}

TEST(a_sweep_gives_the_delay_and_the_resonances_through_dc_noise_and_distortion)
{
    Acoustics acoustics = measure_loop(0.1F, 700);
    assert_near(acoustics.onset, 700, 1);
    assert_near(acoustics.resonances[0].frequency_hz, 1900, 5);
    assert_near(acoustics.resonances[0].gain_db, -8, 0.3);
    assert_near(acoustics.resonances[1].frequency_hz, 220, 2);
    assert_near(acoustics.resonances[1].gain_db, -12, 0.5);
    assert_between(acoustics.range_db, 40, 100);
}

TEST(nothing_stands_out_of_the_noise_when_the_loop_is_open)
{
    assert_between(measure_loop(0, 0).range_db, 0, 10);
}

TEST(noise_has_its_level_and_centroid_and_dc_does_not_count)
{
    Signal recording = signal_new(3, RATE_HZ);
    assert_near(noise_of(recording).centroid_hz, 0, 0);
    add_noise(recording, -50);
    assert_near(noise_of(recording).level_db, -50, 0.2);
    assert_near(noise_of(recording).centroid_hz, RATE_HZ / 4, 100);
    for (size_t i = 0; i < recording.length; i++) {
        recording.samples[i] += (float)(0.3 + 0.1 * M_SQRT2 * sin(2 * M_PI * 100 * i / RATE_HZ));
    }
    assert_near(noise_of(recording).level_db, -20, 0.1);
    assert_near(noise_of(recording).centroid_hz, 104, 2);
    free(recording.samples);
}

/* Returns the peak at the speakers. */
static float run_recorder(Recorder *recorder, size_t periods)
{
    float microphone[100] = {0}, left[100], right[100], peak = 0;
    Cycle cycle = {.count = 100,
                   .inputs = 1,
                   .outputs = 2,
                   .microphones = {microphone},
                   .speakers = {left, right}};
    realtime_begin();
    for (size_t i = 0; i < periods; i++) {
        recorder_run(recorder, &cycle);
        peak = fmaxf(peak, block_peak(right, 100));
    }
    assert_int_equal(realtime_end(), 0);
    return peak;
}

TEST(the_recorder_holds_the_ceiling_and_fades_when_it_is_stopped)
{
    Recorder recorder = {0};
    assert_near(run_recorder(&recorder, 1), 0, 0);
    recorder_start(&recorder, (Cue){sweep_new((Sweep){4, 0, 6, RATE_HZ}), ALL_SPEAKERS}, 1, -20);
    assert_between(run_recorder(&recorder, 300), 0.09, 0.1 + 1e-7);
    recorder.stopping = true;
    assert_between(run_recorder(&recorder, 20), 0.01, 0.1 + 1e-7);
    assert_false(recorder.running);
    assert_near(run_recorder(&recorder, 1), 0, 0);
    recorder_release(&recorder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reverberation_is_found_from_a_booth_to_a_cathedral_with_or_without_noise),
        cmocka_unit_test(reverberation_is_unknown_when_noise_hides_the_decay),
        cmocka_unit_test(
            a_sweep_gives_the_delay_and_the_resonances_through_dc_noise_and_distortion),
        cmocka_unit_test(nothing_stands_out_of_the_noise_when_the_loop_is_open),
        cmocka_unit_test(noise_has_its_level_and_centroid_and_dc_does_not_count),
        cmocka_unit_test(the_recorder_holds_the_ceiling_and_fades_when_it_is_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
