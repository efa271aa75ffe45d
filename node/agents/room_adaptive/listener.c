#include "node/agents/room_adaptive/listener.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"

#define LOWEST_RESONANCE_HZ 50.0
#define SPECTRUM_S 0.043
#define SPECTRUM_MEMORY_S 2.0
#define FLOOR_LOW_HZ 100.0
#define FLOOR_HIGH_HZ 4000.0

enum {
    SPECTRUM_EVERY = 16, /* frames */
    LOWEST_OF = 80,      /* spectra taken between pulses: about five seconds */
};

void listener_init(Listener *listener, double rate_hz)
{
    size_t size = (size_t)1 << lround(log2(SPECTRUM_S * rate_hz));
    *listener = (Listener){
        .estimator = room_estimator_new(ROOM_WHOLE, rate_hz),
        .spectrum = spectrum_new(size),
        .bin_count = size / 2,
        .bin_hz = rate_hz / (double)size,
        .powers = allocate(size / 2, sizeof(float)),
    };
}

void listener_release(Listener *listener)
{
    room_estimator_free(listener->estimator);
    spectrum_free(listener->spectrum);
    free(listener->powers);
}

void listener_clear(Listener *listener)
{
    room_estimator_clear(listener->estimator);
    spectrum_clear(listener->spectrum);
    memset(listener->powers, 0, listener->bin_count * sizeof(float));
    listener->room = room_estimator_result(listener->estimator);
    listener->resonance_hz = 0;
    listener->quiet_peak = listener->floor_peak = (Lowest){0};
    listener->frames = 0;
    listener->input_peak = 0;
    listener->output_was_high = false;
}

void listener_hear(Listener *listener, const float *heard, const float *played, size_t count)
{
    room_estimator_process(listener->estimator, heard, played, count);
    spectrum_push(listener->spectrum, heard, count);
}

/* The mean of the spectrum in decibels, which a few strong tones hardly move, as the peak of white
 * noise that is as dense over 24 kHz. */
static double spectrum_floor(const Listener *listener, const Bin *bins)
{
    const double log_mean_bias_db = 2.5, crest_db = 10, blackman_power = 0.305;
    size_t first = (size_t)(FLOOR_LOW_HZ / listener->bin_hz);
    size_t end = (size_t)(FLOOR_HIGH_HZ / listener->bin_hz);
    double sum_db = 0;
    for (size_t bin = first; bin < end; bin++) {
        sum_db += power_to_db(bin_power(bins[bin]));
    }
    double scale = 2 * 24000 / (listener->bin_hz * blackman_power);
    return sqrt(scale) * db_to_gain(sum_db / (double)(end - first) + log_mean_bias_db + crest_db);
}

/* Most of what is heard between pulses is still the last one dying away. */
static void follow_lowest(Lowest *lowest, double level)
{
    lowest->lately = lowest->count == 0 ? level : fmin(lowest->lately, level);
    lowest->value = fmin(lowest->value, level);
    if (++lowest->count == LOWEST_OF) {
        *lowest = (Lowest){.value = lowest->lately};
    }
}

/* The strongest bin of the last few seconds. */
static void follow_resonance(Listener *listener, const Bin *bins)
{
    float *powers = listener->powers;
    float keep = (float)(1 - SPECTRUM_EVERY * FRAME_S / SPECTRUM_MEMORY_S);
    size_t first = (size_t)ceil(LOWEST_RESONANCE_HZ / listener->bin_hz), end = listener->bin_count;
    for (size_t bin = first; bin < end; bin++) {
        powers[bin] = keep * powers[bin] + bin_power(bins[bin]);
    }
    float strongest = block_peak(powers + first, end - first);
    size_t bin = first;
    while (powers[bin] < strongest) {
        bin++;
    }
    listener->resonance_hz = strongest > 0 ? (double)bin * listener->bin_hz : 0;
}

void listener_end_frame(Listener *listener, double input_peak, bool output_is_low)
{
    listener->room = room_estimator_result(listener->estimator);
    listener->input_peak = fmax(listener->input_peak, input_peak);
    listener->output_was_high |= !output_is_low;
    if (++listener->frames < SPECTRUM_EVERY) {
        return;
    }
    const Bin *bins = spectrum_take(listener->spectrum);
    follow_resonance(listener, bins);
    if (!listener->output_was_high) {
        follow_lowest(&listener->quiet_peak, listener->input_peak);
        follow_lowest(&listener->floor_peak, spectrum_floor(listener, bins));
    }
    listener->frames = 0;
    listener->input_peak = 0;
    listener->output_was_high = false;
}
