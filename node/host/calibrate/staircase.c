#include "node/host/calibrate/staircase.h"

#include <complex.h>
#include <stdlib.h>

#include "node/dsp/level.h"
#include "node/dsp/spectrum.h"

/* Harmonics of a pitch that is not the mains'. So many that no one resonance decides. */
#define PITCH_HZ 53.0
enum { FIRST_HARMONIC = 7, TONES = 32 };
#define CREST 2.0 /* the chord's peak over its RMS, at most */

/* Steps count from 0, which is silent. The top is held for two, for slow speakers and gains. */
enum { LEVELS = 7, TOP = LEVELS + 1, STEPS = 2 * LEVELS + 1 };
#define STEP_DB 10.0
#define STEP_S 1.6
#define RAMP_S 0.1
#define CALL_FADE_S 0.4
#define WINDOW_S 0.6 /* the end of a step, when the round trip is over and the room has settled */
#define TONE_REACH_HZ 2.0
#define HISS_LOW_HZ 2600.0
#define HISS_HIGH_HZ 3600.0
#define CLIPPING 0.98F

#define HEARD_DB 8.0 /* the tones over the noise between them */
#define GATED_DB 6.0
#define ASLEEP_DB 7.0
#define SQUEEZED_DB 3.5
#define HISS_MOVED_DB 6.0
#define DRIFT_LAG_S 0.15
#define LEAST_DRIFT_PPM 30.0

typedef struct {
    double gain_db; /* with the noise, so a step that is not heard got no more than this */
    double hiss_db; /* the noise above the chord */
    bool heard, clipped;
} Step;

static double tone_hz(int tone)
{
    return (FIRST_HARMONIC + tone) * PITCH_HZ;
}

/* From the top. */
static double step_level_db(int step)
{
    if (step <= 0 || step >= STEPS) {
        return SILENCE_DB;
    }
    return STEP_DB * (step < TOP ? step - LEVELS : TOP - step);
}

/* Manfred Schroeder's phases (1970) keep the peak low. */
static void fill_with_chord(Signal signal, double peak)
{
    double complex phasors[TONES], steps[TONES];
    for (int tone = 0; tone < TONES; tone++) {
        phasors[tone] = peak / CREST * sqrt(2.0 / TONES) * cexp(I * M_PI * tone * tone / TONES);
        steps[tone] = cexp(2 * M_PI * I * tone_hz(tone) / signal.rate_hz);
    }
    size_t second = (size_t)signal.rate_hz; /* after which it repeats */
    for (size_t i = 0; i < signal.length; i++) {
        signal.samples[i] = i < second ? 0 : signal.samples[i - second];
        for (int tone = 0; i < second && tone < TONES; tone++) {
            signal.samples[i] += (float)creal(phasors[tone]);
            phasors[tone] *= steps[tone];
        }
    }
}

void chord_call(Signal call, double peak)
{
    fill_with_chord(call, peak);
    for (size_t i = 0; i < call.length; i++) {
        double fade = fmin(1, (double)min_size(i, call.length - i) / call.rate_hz / CALL_FADE_S);
        call.samples[i] *= (float)(fade * fade);
    }
}

Signal staircase_new(double peak, double rate_hz)
{
    Signal staircase = signal_new(STEPS * STEP_S + RAMP_S, rate_hz);
    fill_with_chord(staircase, peak);
    double gains[STEPS + 2];
    for (int step = -1; step <= STEPS; step++) {
        gains[step + 1] = db_to_gain(step_level_db(step));
    }
    for (size_t i = 0; i < staircase.length; i++) {
        double time_s = (double)i / rate_hz;
        size_t step = (size_t)(time_s / STEP_S);
        double ramp = fmin(1, (time_s - (double)step * STEP_S) / RAMP_S);
        staircase.samples[i] *= (float)(gains[step] + ramp * (gains[step + 1] - gains[step]));
    }
    return staircase;
}

Signal staircase_top(Signal heard)
{
    return signal_part(heard, (TOP - 0.6) * STEP_S, 2 * STEP_S);
}

typedef struct {
    Signal heard;
    Spectrum *spectrum;
    double bin_hz;
    const Bin *bins;
    bool spoiled[TONES]; /* by hum, or another tone that was there before the chord */
} Analysis;

static Signal look_at(Analysis *self, double end_s)
{
    Signal window = signal_part(self->heard, end_s - WINDOW_S, WINDOW_S);
    spectrum_push(self->spectrum, window.samples, window.length);
    self->bins = spectrum_take(self->spectrum);
    return window;
}

static double band_db(const Analysis *self, double low_hz, double high_hz)
{
    size_t first = (size_t)round(low_hz / self->bin_hz);
    size_t count = 1 + (size_t)round((high_hz - low_hz) / self->bin_hz);
    double power = 0;
    for (size_t bin = first; bin < first + count; bin++) {
        power += bin_power(self->bins[bin]);
    }
    return power_to_db(power);
}

static double line_db(const Analysis *self, double frequency_hz)
{
    return band_db(self, frequency_hz - TONE_REACH_HZ, frequency_hz + TONE_REACH_HZ);
}

/* The mean of the middle half of the chord's tones, or of the frequencies `offset_hz` over them. */
static double chord_db(const Analysis *self, double offset_hz)
{
    double levels_db[TONES], sum_db = 0;
    size_t count = 0;
    for (int tone = 0; tone < TONES; tone++) {
        if (!self->spoiled[tone]) {
            levels_db[count++] = line_db(self, tone_hz(tone) + offset_hz);
        }
    }
    median_of(levels_db, count);
    size_t quarter = count / 4;
    for (size_t i = quarter; i < count - quarter; i++) {
        sum_db += levels_db[i];
    }
    return sum_db / (double)(count - 2 * quarter);
}

static void find_spoiled_tones(Analysis *self)
{
    look_at(self, STEP_S);
    double usual_db = chord_db(self, 0);
    for (int tone = 0; tone < TONES; tone++) {
        self->spoiled[tone] = line_db(self, tone_hz(tone)) > usual_db + 10;
    }
}

static Step measure_step(Analysis *self, int step)
{
    Signal window = look_at(self, (step + 1) * STEP_S);
    double tones_db = chord_db(self, 0);
    double noise_db = fmax(chord_db(self, PITCH_HZ / 3), chord_db(self, -PITCH_HZ / 3));
    return (Step){.gain_db = tones_db - step_level_db(step),
                  .hiss_db = band_db(self, HISS_LOW_HZ, HISS_HIGH_HZ),
                  .heard = tones_db > noise_db + HEARD_DB,
                  .clipped = block_peak(window.samples, window.length) >= CLIPPING};
}

/* Each tone's phase gives the drift, and their scatter says whether to believe it. */
static void judge_drift(Analysis *self, Dynamics *dynamics)
{
    double complex turned[TONES];
    double end_s = (TOP + 1) * STEP_S;
    const float *earlier = look_at(self, end_s - DRIFT_LAG_S).samples;
    for (int tone = 0; tone < TONES; tone++) {
        Bin bin = self->bins[(size_t)round(tone_hz(tone) / self->bin_hz)];
        turned[tone] = bin.re - I * bin.im;
    }
    double lag_s = (double)(look_at(self, end_s).samples - earlier) / self->heard.rate_hz;
    double ppm[TONES];
    for (int tone = 0; tone < TONES; tone++) {
        Bin bin = self->bins[(size_t)round(tone_hz(tone) / self->bin_hz)];
        double radians = 2 * M_PI * tone_hz(tone) * lag_s;
        ppm[tone] =
            -1e6 * carg(turned[tone] * (bin.re + I * bin.im) * cexp(-I * radians)) / radians;
    }
    dynamics->drift_ppm = median_of(ppm, TONES);
    double scatter_ppm = ppm[3 * TONES / 4] - ppm[TONES / 4];
    if (fabs(dynamics->drift_ppm) > fmax(LEAST_DRIFT_PPM, scatter_ppm)) {
        dynamics->drift = PRESENT;
    } else if (scatter_ppm < 3 * LEAST_DRIFT_PPM) {
        dynamics->drift = ABSENT;
    }
}

/* One side of the staircase, walked from its loudest step that did not clip to its softest. */
typedef struct {
    int heard;         /* how many steps in a row, before the noise or a loss took them */
    bool lost;         /* the next one came back too weak to blame the noise */
    double squeeze_db; /* the most gain that one of them had over the first */
    double hiss_db;    /* during the last of them */
} Flight;

static Flight walk(const Step *steps, int first, int direction, int end, double loss_db)
{
    Flight flight = {0};
    double reference_db = steps[first].gain_db;
    for (int at = first; at != end; at += direction) {
        if (steps[at].gain_db < reference_db - loss_db) {
            flight.lost = true;
            break;
        }
        if (!steps[at].heard) {
            break;
        }
        flight.heard++;
        flight.squeeze_db = fmax(flight.squeeze_db, steps[at].gain_db - steps[first].gain_db);
        flight.hiss_db = steps[at].hiss_db;
        /* An automatic gain before a gate raises what the gate then takes. */
        reference_db = direction > 0 ? fmax(reference_db, steps[at].gain_db) : reference_db;
    }
    return flight;
}

static Verdict verdict(bool present, bool could_tell)
{
    return present ? PRESENT : could_tell ? ABSENT : UNKNOWN;
}

static void judge_levels(Step *steps, double peak, Dynamics *dynamics)
{
    int clipped = 0;
    while (clipped < LEVELS - 1 &&
           (steps[LEVELS - clipped].clipped || steps[TOP + clipped].clipped)) {
        clipped++;
    }
    /* The way up is compared with the top as it was once settled. */
    steps[LEVELS] = steps[TOP];
    Flight up = walk(steps, LEVELS - clipped, -1, 0, ASLEEP_DB);
    Flight down = walk(steps, TOP + clipped, 1, STEPS, GATED_DB);
    if (!up.heard || !down.heard) {
        return;
    }

    /* A gate's hysteresis and hold keep it open for a step or two on the way down. */
    bool moves = down.hiss_db > fmax(steps[0].hiss_db, steps[STEPS - 1].hiss_db) + HISS_MOVED_DB;
    int lingered = down.heard - up.heard;
    bool slept = up.lost && lingered >= (moves ? 3 : down.lost ? 2 : 0);
    bool gated = slept ? down.lost && moves : down.lost || up.lost;
    bool could_tell = down.heard >= 3;
    dynamics->gate = verdict(gated, could_tell);
    dynamics->gate_moves_noise = moves;
    dynamics->standby = verdict(slept, up.heard >= 3);
    dynamics->waking_db = gain_to_db(peak / CREST) - STEP_DB * (clipped + up.heard);

    /* On the way down a long reverberation passes for gain, so it counts only if it must. */
    dynamics->squeeze_db = slept ? fmax(up.squeeze_db, down.squeeze_db - 1) : up.squeeze_db;
    dynamics->automatic_gain =
        verdict(dynamics->squeeze_db > SQUEEZED_DB, (slept ? down.heard : up.heard) >= 2);
}

Dynamics staircase_judge(Signal heard, double peak)
{
    Analysis self = {.heard = heard, .spectrum = spectrum_new((size_t)(WINDOW_S * heard.rate_hz))};
    self.bin_hz = heard.rate_hz / (double)spectrum_size(self.spectrum);
    find_spoiled_tones(&self);
    Step steps[STEPS];
    for (int step = 0; step < STEPS; step++) {
        steps[step] = measure_step(&self, step);
    }
    Dynamics dynamics = {.heard = steps[TOP].heard};
    judge_drift(&self, &dynamics);
    if (!dynamics.heard && dynamics.drift == ABSENT) {
        dynamics.drift = UNKNOWN;
    }
    judge_levels(steps, peak, &dynamics);
    spectrum_free(self.spectrum);
    return dynamics;
}
