/* The estimator and its parts, with the plain reverb for a room. */
#include "node/dsp/decimator.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/dsp/reverb.h"
#include "node/dsp/room_estimator.h"
#include "node/dsp/sliced_fft.h"
#include "tests/support/check.h"

static size_t run_to_the_end(SlicedFft *fft, bool inverse)
{
    size_t slices = 1;
    sliced_fft_start(fft, inverse);
    while (!sliced_fft_step(fft)) {
        slices++;
    }
    return slices;
}

TEST(sliced_transform_finds_a_tone_and_gives_it_back)
{
    enum { SIZE = 8192, BIN = 1234 };
    SlicedFft fft;
    sliced_fft_init(&fft, SIZE);
    for (size_t n = 0; n < SIZE; n++) {
        fft.re[n] = (float)cos(2 * M_PI * BIN * n / SIZE + 1);
        fft.im[n] = (float)sin(2 * M_PI * BIN * n / SIZE + 1);
    }
    assert_int_equal(run_to_the_end(&fft, false), 26);
    for (size_t bin = 0; bin < SIZE; bin++) {
        assert_near(fft.re[bin] / SIZE, bin == BIN ? cos(1) : 0, 1e-6);
        assert_near(fft.im[bin] / SIZE, bin == BIN ? sin(1) : 0, 1e-6);
    }
    run_to_the_end(&fft, true);
    for (size_t n = 0; n < SIZE; n++) {
        assert_near(fft.re[n] / SIZE, cos(2 * M_PI * BIN * n / SIZE + 1), 1e-5);
    }
    sliced_fft_release(&fft);
}

static double decimated_gain_db(double frequency_hz)
{
    enum { COUNT = 4800 };
    float in[COUNT], out[COUNT];
    for (size_t n = 0; n < COUNT; n++) {
        in[n] = (float)cos(2 * M_PI * frequency_hz * n / 48000);
    }
    Decimator decimator;
    decimator_init(&decimator, 4);
    assert_int_equal(decimator_process(&decimator, in, COUNT, out), COUNT / 4);
    decimator_release(&decimator);
    return gain_to_db(block_peak(out + 100, COUNT / 4 - 100));
}

TEST(decimator_keeps_the_low_band_and_stops_what_would_fold_into_it)
{
    assert_near(decimated_gain_db(2900), 0, 0.2);
    assert_between(decimated_gain_db(9100), SILENCE_DB, -40);
}

typedef struct {
    double total, early, late, last;
} Energies;

/* Of a direct sound of `direct` and the reverb's tail. */
static Energies response_energies(double direct, double decay_s, double rate_hz)
{
    Reverb reverb;
    reverb_init(&reverb, rate_hz);
    reverb_tune(&reverb, decay_s);
    Energies energies = {.early = direct * direct};
    for (size_t n = 0; n < (size_t)(2 * decay_s * rate_hz); n++) {
        double energy = pow(reverb_tick(&reverb, n == 0), 2), time_s = n / rate_hz;
        energies.total += energy;
        energies.early += time_s < 0.113 ? energy : 0;
        energies.late += time_s >= 0.113 && time_s < 0.408 ? energy : 0;
        energies.last += time_s >= decay_s / 2 ? energy : 0;
    }
    reverb_release(&reverb);
    return energies;
}

TEST(reverb_decays_in_its_time_with_about_the_energy_of_its_input)
{
    const double decays_s[] = {0.5, 2, 8};
    for (size_t i = 0; i < COUNT_OF(decays_s); i++) {
        Energies energies = response_energies(0, decays_s[i], 8000);
        assert_near(power_to_db(energies.total), 0, 2);
        assert_near(power_to_db(energies.last / energies.total), -30, 4);
    }
}

/* Plays noise for 25 s through some latency, a direct sound and a tail. */
static RoomEstimate estimate_room(float coupling, double decay_s, double latency_s, double rate_hz)
{
    RoomEstimator *estimator = room_estimator_new(ROOM_WHOLE, rate_hz);
    Reverb reverb;
    reverb_init(&reverb, rate_hz);
    reverb_tune(&reverb, decay_s);
    DelayLine latency;
    size_t latency_samples = delay_samples(latency_s, rate_hz);
    delay_line_init(&latency, latency_samples);
    Random random = {3};
    for (size_t n = 0; n < (size_t)(25 * rate_hz); n++) {
        float played = 0.1F * random_noise(&random);
        float direct = coupling * delay_line_tick(&latency, played, latency_samples);
        float heard = direct + reverb_tick(&reverb, direct) + 0.05F * random_noise(&random);
        room_estimator_process(estimator, &heard, &played, 1);
    }
    RoomEstimate estimate = room_estimator_result(estimator);
    room_estimator_free(estimator);
    reverb_release(&reverb);
    delay_line_release(&latency);
    return estimate;
}

TEST(estimator_finds_late_over_early_energy_through_noise_and_latency)
{
    const double decays_s[] = {0.5, 2}, rates_hz[] = {8000, 44100};
    for (size_t i = 0; i < COUNT_OF(decays_s); i++) {
        /* At 8 kHz the whole response lies in or near the estimator's band. */
        Energies truth = response_energies(1, decays_s[i], 8000);
        RoomEstimate estimate = estimate_room(1, decays_s[i], 0.04, rates_hz[i]);
        assert_true(estimate.known);
        assert_near(estimate.late_early_db, power_to_db(truth.late / truth.early), 1.5);
    }
}

TEST(a_long_round_trip_does_not_mislead_the_estimator)
{
    const double latencies_s[] = {0.01, 0.25, 0.6};
    Energies truth = response_energies(1, 2, 8000);
    for (size_t i = 0; i < COUNT_OF(latencies_s); i++) {
        RoomEstimate estimate = estimate_room(1, 2, latencies_s[i], 12000);
        assert_near(estimate.late_early_db, power_to_db(truth.late / truth.early), 1.5);
        assert_near(estimate.decay_s, 2, 0.3);
    }
}

TEST(estimator_knows_nothing_when_the_microphone_does_not_hear_the_speaker)
{
    assert_false(estimate_room(0, 1, 0.04, 12000).known);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sliced_transform_finds_a_tone_and_gives_it_back),
        cmocka_unit_test(decimator_keeps_the_low_band_and_stops_what_would_fold_into_it),
        cmocka_unit_test(reverb_decays_in_its_time_with_about_the_energy_of_its_input),
        cmocka_unit_test(estimator_finds_late_over_early_energy_through_noise_and_latency),
        cmocka_unit_test(a_long_round_trip_does_not_mislead_the_estimator),
        cmocka_unit_test(estimator_knows_nothing_when_the_microphone_does_not_hear_the_speaker),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
