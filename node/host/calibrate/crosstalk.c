#include "node/host/calibrate/crosstalk.h"

#include <stdlib.h>
#include <string.h>

#include "node/dsp/level.h"
#include "node/host/calibrate/acoustics.h"

#define SEARCH_S 1.5
#define NOISE_CREST 7.0

/* A click with no room behind it, in the middle band, whose filters ring for RINGING_S. */
#define RINGING_S 0.007
#define ECHO_S 0.05
#define FAINTEST_ROOM 0.003 /* of the click's energy */

/* A click before the room. */
#define SMOOTHING_HZ 7000.0
#define CLICK_S 0.0003
#define FAINTEST_CLICK 0.03 /* of the response's peak */
#define LONGEST_AIR_S 0.06  /* in which any room gives an echo */

static double energy_of(Signal signal, double start_s, double seconds)
{
    Signal part = signal_part(signal, fmax(0, start_s), seconds + fmin(0, start_s));
    return block_energy(part.samples, part.length);
}

static double noise_per_second(Signal signal)
{
    return energy_of(signal, RESPONSE_S - 1, 1);
}

/* The first sample from `start_s` on that reaches a level, or SEARCH_S. */
static double first_over_s(Signal signal, double start_s, double level)
{
    size_t at = (size_t)(start_s * signal.rate_hz);
    while ((double)at < SEARCH_S * signal.rate_hz && fabsf(signal.samples[at]) < level) {
        at++;
    }
    return (double)at / signal.rate_hz;
}

static double peak_of(Signal signal, double start_s, double seconds)
{
    Signal part = signal_part(signal, start_s, seconds);
    return block_peak(part.samples, part.length);
}

static double peak_time_s(Signal signal, double start_s, double seconds)
{
    return first_over_s(signal, start_s, peak_of(signal, start_s, seconds));
}

/* The click's time if the response holds nothing else, or NaN. */
static double lone_click_s(Signal response, double earliest_s, double smear_s)
{
    Signal band = middle_band(response);
    double at_s = peak_time_s(band, 0, SEARCH_S), reach_s = RINGING_S + smear_s;
    double noise = ECHO_S * noise_per_second(band), echo = 0;
    double click = energy_of(band, at_s - reach_s, 2 * reach_s);
    for (int i = 0; i < (int)(SEARCH_S / ECHO_S); i++) {
        echo = fmax(echo, energy_of(band, at_s + reach_s + i * ECHO_S, ECHO_S));
    }
    free(band.samples);
    double click_s = peak_time_s(response, fmax(0, at_s - reach_s), 2 * reach_s);
    /* Noise could hide the room of a near microphone, unless there was no time for the air. */
    bool clear = click > (click_s < earliest_s + CLICK_S ? 5 : 1 / FAINTEST_ROOM) * noise;
    return clear && echo < FAINTEST_ROOM * click + 2.5 * noise ? click_s : NAN;
}

/* The time of a click that left no time for the air, or NaN. */
static double instant_click_s(Signal response, double earliest_s)
{
    double start_s = fmax(0, earliest_s - CLICK_S);
    double crest = NOISE_CREST * sqrt(noise_per_second(response) / response.rate_hz);
    double least = fmax(crest, 2.5 * peak_of(response, earliest_s + CLICK_S, CLICK_S));
    least = fmax(least, FAINTEST_CLICK * peak_of(response, 0, SEARCH_S));
    bool found = peak_of(response, start_s, 2 * CLICK_S) > least;
    return found ? peak_time_s(response, start_s, 2 * CLICK_S) : NAN;
}

/* The time of a first arrival that cannot be the direct sound, or NaN. It is too sharp for a
 * speaker, and far weaker or far earlier than what follows. */
static double early_click_s(Signal response)
{
    Signal smooth = signal_copy(response);
    BiquadConfig low_pass = {BIQUAD_LOW_PASS, fmin(SMOOTHING_HZ, response.rate_hz / 4), 0.5, 0};
    signal_filter(smooth, low_pass);
    signal_filter(smooth, low_pass);
    double noise = noise_per_second(smooth), crest = NOISE_CREST * sqrt(noise / smooth.rate_hz);
    double least = fmax(crest, FAINTEST_CLICK * peak_of(smooth, 0, SEARCH_S));
    double start_s = first_over_s(smooth, 0, least);
    double at_s = peak_time_s(smooth, start_s, 1.5 * CLICK_S), after_s = at_s + CLICK_S;
    double height = peak_of(smooth, start_s, 1.5 * CLICK_S);
    double click = energy_of(smooth, at_s - CLICK_S, 2 * CLICK_S);
    double next_s = first_over_s(smooth, after_s, fmax(crest, height / 4));

    bool sharp = energy_of(smooth, after_s, CLICK_S) < 0.05 * click + 3 * CLICK_S * noise;
    bool weak = peak_of(smooth, next_s, CLICK_S) > 4 * height && next_s > after_s + CLICK_S;
    bool early =
        next_s < SEARCH_S && next_s > at_s + LONGEST_AIR_S &&
        energy_of(smooth, after_s, LONGEST_AIR_S) < 0.02 * click + 2 * LONGEST_AIR_S * noise;
    free(smooth.samples);
    bool found = start_s < SEARCH_S && sharp && (weak || early);
    return found ? peak_time_s(response, fmax(0, at_s - CLICK_S), 2 * CLICK_S) : NAN;
}

/* The gain at 1 kHz, as crosstalk is quoted. */
static double click_gain_db(Signal click)
{
    double re = 0, im = 0;
    for (size_t i = 0; i < click.length; i++) {
        re += click.samples[i] * cos(2 * M_PI * 1000 * (double)i / click.rate_hz);
        im += click.samples[i] * sin(2 * M_PI * 1000 * (double)i / click.rate_hz);
    }
    return power_to_db(re * re + im * im);
}

/* The response's rumble filter has given the click a long tail, which goes too. */
static void remove_click(Signal response, Signal click)
{
    size_t start = (size_t)(click.samples - response.samples);
    Signal tail = signal_new(0.25, response.rate_hz);
    memcpy(tail.samples, click.samples, click.length * sizeof(float));
    signal_filter(tail, RUMBLE_FILTER);
    for (size_t i = 0; i < tail.length; i++) {
        response.samples[start + i] -= tail.samples[i];
    }
    memset(response.samples, 0, (start + click.length) * sizeof(float));
    free(tail.samples);
}

Crosstalk crosstalk_extract(Signal response, size_t period, double smear_s)
{
    double earliest_s = (double)period / response.rate_hz;
    double at_s = lone_click_s(response, earliest_s, smear_s);
    bool alone = !isnan(at_s);
    at_s = isnan(at_s) ? instant_click_s(response, earliest_s) : at_s;
    at_s = isnan(at_s) ? early_click_s(response) : at_s;
    if (isnan(at_s)) {
        return (Crosstalk){0};
    }
    double reach_s = alone ? 2 * CLICK_S + smear_s : CLICK_S, start_s = fmax(0, at_s - reach_s);
    Signal click = signal_part(response, start_s, at_s + reach_s - start_s);
    Crosstalk crosstalk = {true, alone, click_gain_db(click), (size_t)round(at_s * click.rate_hz)};
    if (alone) {
        memset(response.samples, 0, response.length * sizeof(float));
    } else {
        remove_click(response, click);
    }
    return crosstalk;
}
