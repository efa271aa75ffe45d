#include "tests/support/check.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/venue.h"
#include "node/rehearsal/wanderer.h"
#include "tests/support/realtime.h"

enum { RATE = 48000, BLOCK = 100, BLOCKS = 1300, FFT_SIZE = 1 << 19 };

#define TWO_ROOMS                                                 \
    "[room]\nnoise = -300\nreverberation = 0.3\nsize = 6, 5, 3\n" \
    "[room west]\n[room east]\nposition = 6, 0\n[opening]\n"

typedef struct {
    Settings *settings;
    Scene *scene;
    Venue *venue;
    float **speakers, **microphones, **ears;
} Fixture;

static Fixture set_up(const char *text)
{
    Error error = {0};
    Fixture fixture = {.settings = settings_new()};
    fixture.scene = scene_read(fixture.settings, scratch_text("scene.ini", text), false, &error);
    assert_string_equal(error.message, "");
    fixture.venue = venue_new(fixture.scene, BLOCK, &error);
    assert_string_equal(error.message, "");
    fixture.speakers = channels_new(fixture.scene->speaker_count, BLOCK);
    fixture.microphones = channels_new(fixture.scene->microphone_count, BLOCK);
    fixture.ears = channels_new(EARS, BLOCK);
    return fixture;
}

static void tear_down(Fixture fixture)
{
    venue_free(fixture.venue);
    scene_free(fixture.scene);
    settings_free(fixture.settings);
    free(fixture.speakers);
    free(fixture.microphones);
    free(fixture.ears);
}

/* The spectrum of what one microphone hears of a faint click from one speaker. */
static Fft *measure(const char *scene, size_t speaker, size_t microphone)
{
    const float click = 0.001F;
    Fixture fixture = set_up(scene);
    Fft *fft = fft_new(FFT_SIZE);
    for (size_t block = 0; block < BLOCKS; block++) {
        fixture.speakers[speaker][0] = block == 0 ? click : 0;
        venue_process(fixture.venue, block * BLOCK, read_only(fixture.speakers),
                      fixture.microphones, fixture.ears, NULL);
        for (size_t i = 0; i < BLOCK; i++) {
            fft->samples[block * BLOCK + i] = fixture.microphones[microphone][i] / click;
        }
    }
    tear_down(fixture);
    fft_forward(fft);
    return fft;
}

static double peak_db(const Fft *fft, double low_hz, double high_hz)
{
    double power = 0;
    for (size_t bin = (size_t)(low_hz * FFT_SIZE / RATE); bin <= high_hz * FFT_SIZE / RATE; bin++) {
        power = fmax(power, bin_power(fft->bins[bin]));
    }
    return power_to_db(power);
}

static double loop_db(const char *scene, size_t speaker, size_t microphone)
{
    Fft *fft = measure(scene, speaker, microphone);
    double peak = peak_db(fft, 50, 10000);
    fft_free(fft);
    return peak;
}

TEST(each_node_of_a_modelled_room_has_the_loop_gain_asked_for)
{
    const char *scene = "[room]\nnoise = -300\nloop_gain = -12\n[node a]\n[node b]\nloop_gain = 5";
    assert_near(loop_db(scene, 0, 0), -12, 0.3);
    assert_near(loop_db(scene, 1, 1), 5, 0.3);
}

TEST(every_speaker_reaches_every_microphone)
{
    const char *scene = "nodes = 3\n[room]\nnoise = -300\nreverberation = 0.3";
    for (size_t speaker = 0; speaker < 3; speaker++) {
        assert_between(loop_db(scene, speaker, (speaker + 1) % 3), -15, 0);
        assert_between(loop_db(scene, speaker, (speaker + 2) % 3), -15, 0);
    }
}

TEST(a_response_at_another_rate_has_the_loop_gain_asked_for)
{
    char *scene = string_format("[room]\nnoise = -300\nloop_gain = -7\nir = %s",
                                shared_path("rooms/church.wav"));
    assert_near(loop_db(scene, 0, 0), -7, 0.3);
    free(scene);
}

TEST(a_small_speaker_loses_the_bass_and_the_top)
{
    Fft *fft = measure("nodes = 1\n[room]\nnoise = -300\nreverberation = 0", 0, 0);
    assert_near(peak_db(fft, 1000, 1000), 0, 0.1);
    assert_near(peak_db(fft, 120, 120), -3, 0.1);
    assert_near(peak_db(fft, 12000, 12000), -3, 0.1);
    assert_near(peak_db(fft, 30, 30), -24, 0.5);
    fft_free(fft);
}

TEST(a_speaker_is_clean_when_quiet_and_never_passes_its_limit)
{
    Loudspeaker speaker = loudspeaker_make((LoudspeakerConfig){NAN, NAN, gain_to_db(0.5)}, RATE);
    float in[] = {0.25F, -0.1F, 0.5F, 0.75F, -100}, out[COUNT_OF(in)];
    loudspeaker_process(&speaker, in, out, COUNT_OF(in));
    const double expected[] = {0.25, -0.1, 0.4375, 0.5, -0.5};
    for (size_t i = 0; i < COUNT_OF(in); i++) {
        assert_near(out[i], expected[i], 1e-6);
    }
}

TEST(the_venue_neither_allocates_nor_locks_while_it_plays)
{
    scratch_text("walk.csv", "time,node,x,y\n0,a,1,1\n2,a,3,2\n");
    Fixture fixture = set_up("score = walk.csv\nvisitors = 2\n" TWO_ROOMS
                             "[node a]\n[node b]\ninputs = 2\noutputs = 3\n"
                             "[listener]\nears = binaural");
    realtime_begin();
    venue_move(fixture.venue, (Thing){THING_LISTENER, 0}, (Point){9, 3, NAN});
    for (size_t block = 0; block < BLOCKS / 4; block++) {
        venue_process(fixture.venue, block * BLOCK, read_only(fixture.speakers),
                      fixture.microphones, fixture.ears, NULL);
    }
    assert_int_equal(realtime_end(), 0);
    tear_down(fixture);
}

/* Plays a tone, sends a thing off, and returns the largest sample above the tone's pitch, against
 * the largest of all, at the first microphone and the left ear together. */
static double click_db_on_moving(Fixture fixture, Thing thing, Point place)
{
    enum { SETTLING = 100, MOVING_BLOCKS = 500 };
    Biquad filters[4] = {0};
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        biquad_tune(&filters[i], (BiquadConfig){BIQUAD_HIGH_PASS, 6000, BUTTERWORTH_Q, 0}, RATE);
    }
    double peak = 0, click = 0;
    for (size_t block = 0; block < SETTLING + MOVING_BLOCKS; block++) {
        if (block == SETTLING) {
            venue_move(fixture.venue, thing, place);
            peak = click = 0;
        }
        for (size_t n = 0; n < BLOCK; n++) {
            double time = (double)(block * BLOCK + n) / RATE;
            fixture.speakers[0][n] = (float)(fmin(time, 0.1) * sin(2 * M_PI * 1000 * time));
        }
        venue_process(fixture.venue, VENUE_PAUSED, read_only(fixture.speakers), fixture.microphones,
                      fixture.ears, NULL);
        for (size_t n = 0; n < BLOCK; n++) {
            double sample = fixture.microphones[0][n] + fixture.ears[0][n];
            peak = fmax(peak, fabs(sample));
            for (size_t i = 0; i < COUNT_OF(filters); i++) {
                sample = biquad_tick(&filters[i], sample);
            }
            click = fmax(click, fabs(sample));
        }
    }
    return gain_to_db(click / peak);
}

TEST(anything_can_be_moved_while_it_plays_even_through_a_wall_without_a_click)
{
    for (int kind = THING_NODE; kind <= THING_LISTENER; kind++) {
        Fixture fixture = set_up(TWO_ROOMS "[node a]\nposition = 2, 1\n[visitor guest]");
        Thing thing = {kind, 0};
        assert_between(click_db_on_moving(fixture, thing, (Point){8, 0.5, 1.3}), -120, -55);
        assert_near(point_distance(venue_position(fixture.venue, thing), (Point){8, 0.5, 1.3}), 0,
                    1e-9);
        tear_down(fixture);
    }
}

TEST(a_moved_microphone_hears_what_one_placed_there_would)
{
    Fixture moved = set_up(TWO_ROOMS "[node a]\nposition = 2, 1\n[node b]\nposition = 9, 2");
    Fixture placed = set_up(TWO_ROOMS "[node a]\nposition = 2, 1\n[node b]\nposition = 9, 2\n"
                                      "microphone_1 = 5, 4, 1.2");
    click_db_on_moving(moved, (Thing){THING_MICROPHONE, 1}, (Point){5, 4, NAN});
    click_db_on_moving(placed, (Thing){THING_MICROPHONE, 1}, (Point){5, 4, NAN});
    double agreement = 0, moved_energy = 0, placed_energy = 0;
    for (size_t n = 0; n < BLOCK; n++) {
        agreement += moved.microphones[1][n] * placed.microphones[1][n];
        moved_energy += moved.microphones[1][n] * moved.microphones[1][n];
        placed_energy += placed.microphones[1][n] * placed.microphones[1][n];
    }
    assert_near(agreement / sqrt(moved_energy * placed_energy), 1, 1e-4);
    tear_down(moved);
    tear_down(placed);
}

TEST(a_wanderer_visits_both_rooms_and_walks_through_no_wall)
{
    Fixture fixture = set_up(TWO_ROOMS);
    const Building *building = &fixture.scene->buildings[0];
    Point at = {1, 1, 0};
    Wanderer wanderer = wanderer_make(building, at, 1);
    size_t steps_in[2] = {0};
    for (size_t step = 0; step < 36000; step++) {
        Point next = wanderer_step(&wanderer, 0.1);
        assert_true(building_is_walkable(building, at, next));
        assert_between(point_distance(at, next), 0, 0.111);
        steps_in[building_room_at(building, next)]++;
        at = next;
    }
    assert_between(steps_in[0], 10000, 26000);
    tear_down(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_node_of_a_modelled_room_has_the_loop_gain_asked_for),
        cmocka_unit_test(every_speaker_reaches_every_microphone),
        cmocka_unit_test(a_response_at_another_rate_has_the_loop_gain_asked_for),
        cmocka_unit_test(a_small_speaker_loses_the_bass_and_the_top),
        cmocka_unit_test(a_speaker_is_clean_when_quiet_and_never_passes_its_limit),
        cmocka_unit_test(the_venue_neither_allocates_nor_locks_while_it_plays),
        cmocka_unit_test(anything_can_be_moved_while_it_plays_even_through_a_wall_without_a_click),
        cmocka_unit_test(a_moved_microphone_hears_what_one_placed_there_would),
        cmocka_unit_test(a_wanderer_visits_both_rooms_and_walks_through_no_wall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
