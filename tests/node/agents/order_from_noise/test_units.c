/* Each kind of unit does what its name says, and the network is sensitive to its seed. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/order_from_noise/network.h"
#include "tests/support/check.h"

enum { RATE = 16000, LENGTH = 4 * RATE };

static float sound[LENGTH];

static void make_sine(double hz)
{
    for (size_t n = 0; n < LENGTH; n++) {
        sound[n] = (float)sin(2 * M_PI * hz * (double)n / RATE);
    }
}

static void make_click(void)
{
    memset(sound, 0, sizeof sound);
    sound[0] = 1;
}

static void pass_through(const UnitKind *kind, double first_control, double second_control)
{
    Unit unit;
    unit_init(&unit, kind, false, RATE);
    unit.controls[0] = first_control;
    unit.controls[1] = second_control;
    for (size_t n = 0; n < LENGTH; n += FRAME) {
        kind->process(&unit, sound + n);
    }
    unit_release(&unit);
}

static double level_db(double from_s, double to_s)
{
    double energy = 1e-20;
    for (size_t n = (size_t)(from_s * RATE); n < (size_t)(to_s * RATE); n++) {
        energy += sound[n] * sound[n];
    }
    return 10 * log10(energy / ((to_s - from_s) * RATE));
}

/* From the upward zero crossings of the second half. */
static double pitch_hz(void)
{
    size_t crossings = 0;
    for (size_t n = LENGTH / 2; n < LENGTH; n++) {
        crossings += sound[n - 1] < 0 && sound[n] >= 0;
    }
    return (double)crossings * RATE / (LENGTH / 2.0);
}

static double silent_share(void)
{
    size_t silent = 0;
    for (size_t n = LENGTH / 2; n < LENGTH; n++) {
        silent += sound[n] == 0;
    }
    return (double)silent / (LENGTH / 2.0);
}

TEST(the_granulator_goes_from_specks_to_a_cloud)
{
    make_sine(441);
    pass_through(&GRANULATOR_UNIT, 0.3, 0);
    assert_between(silent_share(), 0.9, 0.999);
    make_sine(441);
    pass_through(&GRANULATOR_UNIT, 1, 1);
    assert_between(silent_share(), 0, 0.01);
    assert_near(pitch_hz(), 441, 5);
}

TEST(the_comb_favours_its_own_pitch)
{
    make_sine(900);
    pass_through(&COMB_UNIT, 1, 0.5);
    double on_pitch_db = level_db(3, 4);
    make_sine(1300);
    pass_through(&COMB_UNIT, 1, 0.5);
    assert_between(on_pitch_db - level_db(3, 4), 30, 60);
}

TEST(the_filter_turns_from_low_pass_to_high_pass)
{
    const double hz[] = {60, 60, 5000, 5000};
    const double highness[] = {0, 1, 0, 1};
    const bool passes[] = {true, false, false, true};
    for (size_t i = 0; i < COUNT_OF(hz); i++) {
        make_sine(hz[i]);
        pass_through(&FILTER_UNIT, 0.5, highness[i]);
        assert_between(level_db(3, 4), passes[i] ? -4 : -60, passes[i] ? -2 : -35);
    }
}

TEST(the_pulse_is_open_for_its_width)
{
    make_sine(441);
    pass_through(&PULSE_UNIT, 1, 0);
    assert_near(silent_share(), 0.9, 0.01);
    make_sine(441);
    pass_through(&PULSE_UNIT, 1, 1);
    assert_near(silent_share(), 0.05, 0.01);
}

TEST(the_resampler_transposes_up_and_down)
{
    make_sine(400);
    pass_through(&RESAMPLER_UNIT, 1, 1);
    assert_near(pitch_hz(), 800, 5);
    make_sine(400);
    pass_through(&RESAMPLER_UNIT, 0, 1);
    assert_near(pitch_hz(), 280, 5);
}

TEST(the_reverberator_falls_60_db_in_its_decay_time)
{
    make_click();
    pass_through(&REVERBERATOR_UNIT, 0.5, 1);
    assert_near(level_db(1, 1.5) - level_db(2, 2.5), 60 / sqrt(0.4 * 14), 1.5);
}

static Network *sown(float first_sample)
{
    float seed[] = {first_sample, -1, 0.3F, 0.8F, -0.2F, 0.1F, -0.7F, 0.4F};
    Network *network = allocate(1, sizeof *network);
    network_init(network, RATE);
    network_sow(network, seed, COUNT_OF(seed), &(Random){5}, (NetworkSettings){8, 1, 4, 5});
    return network;
}

/* Both get the same random numbers, so all of the difference grows from the sound. */
TEST(a_thousandth_in_one_sample_of_the_seed_grows_into_another_sound)
{
    Network *networks[] = {sown(0.5F), sown(0.501F)};
    double energy = 0;
    double difference = 0;
    for (size_t frame = 0; frame < 60 * RATE / FRAME; frame++) {
        network_step(networks[0], (NetworkSettings){8, 1, 4, 5});
        network_step(networks[1], (NetworkSettings){8, 1, 4, 5});
        for (size_t i = 0; i < NODES && frame > 45 * RATE / FRAME; i++) {
            double sample = networks[0]->nodes[i].frame[0];
            energy += sample * sample;
            difference += pow(sample - networks[1]->nodes[i].frame[0], 2);
        }
    }
    assert_between(difference / energy, 1, 10);
    for (size_t i = 0; i < 2; i++) {
        network_release(networks[i]);
        free(networks[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_granulator_goes_from_specks_to_a_cloud),
        cmocka_unit_test(the_comb_favours_its_own_pitch),
        cmocka_unit_test(the_filter_turns_from_low_pass_to_high_pass),
        cmocka_unit_test(the_pulse_is_open_for_its_width),
        cmocka_unit_test(the_resampler_transposes_up_and_down),
        cmocka_unit_test(the_reverberator_falls_60_db_in_its_decay_time),
        cmocka_unit_test(a_thousandth_in_one_sample_of_the_seed_grows_into_another_sound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
