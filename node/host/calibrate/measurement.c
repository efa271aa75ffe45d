#include "node/host/calibrate/measurement.h"

#include <stdlib.h>

#include "common/log.h"
#include "node/dsp/level.h"

#define SILENCE_S 5.0
#define LEAD_IN_S 1.0
#define SWEEP_S 6.0
#define LONG_SWEEP_S 24.0 /* 6 dB clearer, and no louder */
#define CALL_S 2.0

/* Peaks, from the ceiling. The sweeps start softly, and are raised only if the room needs it. */
#define CHORD_LEVEL_DB (-6.0)
#define FIRST_LEVEL_DB (-18.0)
#define WAKEFUL_LEVEL_DB (-9.0) /* as strong as the chord */
#define LOUDEST_LEVEL_DB (-4.0)
#define CLIPPED_STEP_DB (-15.0)
#define CLIPPING 0.98F
#define WANTED_PEAK 0.7

/* The response over its noise: what the level is raised for, and what ends the sweeps. */
#define WANTED_RANGE_DB 50.0
#define ENOUGH_RANGE_DB 40.0

#define GAIN_MOVED_DB 3.0
#define LEAST_DC 0.002
#define NOISY_DB (-55.0)
enum { MAX_SWEEPS = 6, MAX_LONG_SWEEPS = 2, DC_PARTS = 10 };

/* The first clear sweep to a microphone. */
typedef struct {
    bool known;
    double level_db, gain_db;
} FirstSweep;

typedef struct {
    const Loop *loop;
    Findings *findings;
    Error *error;
    double noise_peak; /* in any microphone */
    double level_db, sweep_s;
    Signal response; /* the clearest so far */

    FirstSweep firsts[AGENT_MAX_CHANNELS];
} Measurement;

/* What one sweep gave. */
typedef struct {
    double peak;     /* in any microphone */
    Signal response; /* through the air, at their mean */
    Acoustics acoustics;
    Path paths[AGENT_MAX_CHANNELS];
} Answer;

static Recording *play(const Measurement *self, Signal signal, size_t speaker)
{
    return self->loop->play(self->loop->context, (Cue){signal, speaker}, self->error);
}

static void add_share(Signal sum, Signal part, size_t shares)
{
    for (size_t i = 0; i < sum.length; i++) {
        sum.samples[i] += part.samples[i] / (float)shares;
    }
}

/* 0 unless it holds still, which the mean of a rumble does not. */
static double steady_dc(Signal silence)
{
    double dc = signal_mean(silence), variance = 0, part_s = SILENCE_S / DC_PARTS;
    for (int part = 0; part < DC_PARTS; part++) {
        variance +=
            pow(signal_mean(signal_part(silence, part * part_s, part_s)) - dc, 2) / DC_PARTS;
    }
    return fabs(dc) > fmax(LEAST_DC, 2 * sqrt(variance)) ? dc : 0;
}

static bool listen_to_silence(Measurement *self)
{
    log_info("listening to the room; please keep still and quiet for a minute");
    Recording *recording = play(self, signal_new(SILENCE_S, self->loop->rate_hz), ALL_SPEAKERS);
    if (!recording) {
        return false;
    }
    Signal mean = signal_new(SILENCE_S, self->loop->rate_hz);
    for (size_t channel = 0; channel < recording->inputs; channel++) {
        Signal heard = recording->heard[channel];
        Microphone *microphone = &self->findings->microphones[channel];
        add_share(mean, heard, recording->inputs);
        microphone->mute = block_peak(heard.samples, heard.length) == 0;
        microphone->ticks = ticks_find(heard);
        microphone->dc = steady_dc(heard);
        microphone->hum = hum_of(heard, INFINITY);
        self->noise_peak = fmax(self->noise_peak, block_peak(heard.samples, heard.length));
    }
    self->findings->noise = noise_of(mean);
    free(mean.samples);
    return true;
}

/* Only the low harmonics can be seen under the chord, so the next ones are taken as read. */
static Hum hum_behind_gate(Signal staircase)
{
    Hum hum = hum_of(staircase_top(staircase), CHORD_LOW_HZ);
    for (int k = 1; hum.mains_hz > 0 && k <= HUM_HARMONICS / 4; k++) {
        hum.has[k] |= k * hum.mains_hz >= CHORD_LOW_HZ;
    }
    return hum;
}

static bool climb_staircase(Measurement *self)
{
    double peak_db = self->loop->ceiling_db + CHORD_LEVEL_DB, peak = db_to_gain(peak_db);
    log_info("a buzzing chord, in steps up to %.0f dBFS and down again", peak_db);
    Recording *recording = play(self, staircase_new(peak, self->loop->rate_hz), ALL_SPEAKERS);
    for (size_t channel = 0; recording && channel < recording->inputs; channel++) {
        Microphone *microphone = &self->findings->microphones[channel];
        ticks_remove(&microphone->ticks, recording->heard[channel]);
        microphone->dynamics = staircase_judge(recording->heard[channel], peak);
        if (microphone->dynamics.gate == PRESENT && microphone->hum.mains_hz == 0) {
            microphone->hum = hum_behind_gate(recording->heard[channel]);
        }
    }
    return recording != NULL;
}

static bool may_sleep(const Findings *findings)
{
    bool awake = false;
    for (size_t channel = 0; channel < findings->inputs; channel++) {
        awake |= findings->microphones[channel].dynamics.standby == ABSENT;
    }
    return !awake || findings_overview(findings).standby;
}

/* One microphone's response, without its ticks, DC and hum. */
static Signal clean_response(const Microphone *microphone, Signal played, Signal heard, Sweep sweep)
{
    float dc = (float)signal_mean(heard);
    for (size_t i = 0; i < heard.length; i++) {
        heard.samples[i] -= dc;
    }
    if (microphone->dynamics.gate == PRESENT || microphone->dynamics.automatic_gain == PRESENT) {
        hum_notch(&microphone->hum, heard);
    } else {
        hum_subtract(&microphone->hum, heard, sweep);
    }
    return sweep_response(signal_part(played, sweep.start_s, INFINITY),
                          signal_part(heard, sweep.start_s, INFINITY));
}

static bool is_clear(const Acoustics *acoustics)
{
    return acoustics->range_db >= ENOUGH_RANGE_DB && !acoustics->noisy;
}

/* The room may ring at a harmonic of the hum, but the peak may also be what is left of that. */
static bool is_peak_in_doubt(const Acoustics *acoustics)
{
    return acoustics->noisy || acoustics->loop_gain_db > acoustics->resonances[0].gain_db + 0.5 ||
           acoustics->resonance_count == 0;
}

static Path path_of(const Acoustics *acoustics)
{
    return (Path){.heard = acoustics->range_db >= LEAST_RANGE_DB,
                  .clear = acoustics->range_db >= LEAST_RANGE_DB && !is_peak_in_doubt(acoustics),
                  .round_trip = acoustics->onset,
                  .gain_db = acoustics->loop_gain_db};
}

static Answer analyse(const Measurement *self, const Recording *recording, Sweep sweep)
{
    Answer answer = {.response = signal_new(RESPONSE_S, sweep.rate_hz)};
    Hum hum = findings_overview(self->findings).hum;
    for (size_t channel = 0; channel < recording->inputs; channel++) {
        const Microphone *microphone = &self->findings->microphones[channel];
        Signal heard = recording->heard[channel];
        ticks_remove(&microphone->ticks, heard);
        Signal swept = signal_part(heard, sweep.start_s, INFINITY);
        answer.peak = fmax(answer.peak, block_peak(swept.samples, swept.length));

        Signal response = clean_response(microphone, recording->played, heard, sweep);
        double drift = microphone->dynamics.drift == PRESENT ? microphone->dynamics.drift_ppm : 0;
        Crosstalk crosstalk =
            crosstalk_extract(response, self->loop->period, 1e-6 * fabs(drift) * sweep.length_s);
        answer.acoustics = acoustics_of(response, &hum);
        answer.paths[channel] = path_of(&answer.acoustics);
        answer.paths[channel].crosstalk = crosstalk;
        /* The ticks that the sweep hid are still there, and the noise at its end does not show
         * them. */
        answer.paths[channel].clear &= microphone->ticks.count == 0;
        add_share(answer.response, response, recording->inputs);
        free(response.samples);
    }
    if (recording->inputs > 1) {
        answer.acoustics = acoustics_of(answer.response, &hum);
    }
    return answer;
}

static bool sweep_once(const Measurement *self, size_t speaker, Answer *answer)
{
    const Loop *loop = self->loop;
    bool call = may_sleep(self->findings);
    Sweep sweep = {db_to_gain(loop->ceiling_db + self->level_db), LEAD_IN_S + (call ? CALL_S : 0),
                   self->sweep_s, loop->rate_hz};
    Signal signal = sweep_new(sweep);
    if (call) {
        chord_call(signal_part(signal, 0, CALL_S), db_to_gain(loop->ceiling_db + CHORD_LEVEL_DB));
    }
    const Recording *recording = play(self, signal, speaker);
    if (recording) {
        *answer = analyse(self, recording, sweep);
    }
    return recording != NULL;
}

/* A cough or an xrun spoils a sweep, but hardly two alike. */
static bool agrees(const Findings *findings, const Acoustics *b)
{
    const Acoustics *a = &findings->acoustics;
    Overview equipment = findings_overview(findings);
    bool noisy = fmin(a->range_db, b->range_db) < ENOUGH_RANGE_DB;
    double apart_s = fabs((double)a->onset - (double)b->onset) / findings->rate_hz;
    return fmin(a->range_db, b->range_db) >= LEAST_RANGE_DB &&
           (apart_s < (noisy ? 0.005 : 0.001) || equipment.drift) &&
           fabs(a->loop_gain_db - b->loop_gain_db) < (noisy ? 1 : 0.5) &&
           (equipment.gate || equipment.automatic_gain ||
            !(fabs(a->reverberation_s / b->reverberation_s - 1) > 0.1));
}

/* Takes the answer's response over, and keeps it if it is the clearest so far. */
static void offer(Measurement *self, const Answer *answer)
{
    Findings *findings = self->findings;
    findings->confirmed |= agrees(findings, &answer->acoustics);
    if (self->response.samples && answer->acoustics.range_db < findings->acoustics.range_db) {
        free(answer->response.samples);
        return;
    }
    free(self->response.samples);
    self->response = answer->response;
    findings->acoustics = answer->acoustics;
    for (size_t channel = 0; channel < findings->inputs; channel++) {
        findings->microphones[channel].path = answer->paths[channel];
    }
}

/* At a resonance a sweep gets much louder than the chord, and may reach a gate's threshold, or an
 * automatic gain's, that the staircase did not. */
static void compare_levels(Measurement *self, const Answer *answer)
{
    for (size_t channel = 0; channel < self->findings->inputs; channel++) {
        const Path *path = &answer->paths[channel];
        Dynamics *dynamics = &self->findings->microphones[channel].dynamics;
        FirstSweep *first = &self->firsts[channel];
        if (!first->known) {
            *first = (FirstSweep){path->clear, self->level_db, path->gain_db};
        }
        bool plain = dynamics->gate != PRESENT && dynamics->automatic_gain != PRESENT &&
                     dynamics->drift != UNKNOWN;
        if (!plain || !path->clear || self->level_db < first->level_db + GAIN_MOVED_DB) {
            continue;
        }
        if (path->gain_db < first->gain_db - GAIN_MOVED_DB) {
            dynamics->automatic_gain = PRESENT;
            dynamics->squeeze_db = first->gain_db - path->gain_db;
        } else if (path->gain_db > first->gain_db + GAIN_MOVED_DB && dynamics->standby != PRESENT) {
            dynamics->gate = PRESENT;
        }
    }
}

/* As much as the noise calls for and the microphones have room for. Behind a gate the noise does
 * not show, and the louder the sweep the less of it is lost. */
static double wanted_rise_db(const Measurement *self, const Answer *answer)
{
    const Acoustics *best = &self->findings->acoustics;
    double room = WANTED_PEAK - self->noise_peak, taken = answer->peak - self->noise_peak;
    double headroom_db = gain_to_db(room / fmax(taken, 1e-9));
    bool all = is_peak_in_doubt(best) || findings_overview(self->findings).gate;
    return fmax(0, fmin(all ? INFINITY : WANTED_RANGE_DB - best->range_db, headroom_db));
}

static bool sweep_until_settled(Measurement *self)
{
    const Findings *findings = self->findings;
    double loudest_db = LOUDEST_LEVEL_DB;
    int long_sweeps = 0;
    for (int count = 1; count <= MAX_SWEEPS && long_sweeps < MAX_LONG_SWEEPS; count++) {
        log_info("sweep %d, at %.0f dBFS", count, self->loop->ceiling_db + self->level_db);
        Answer answer;
        if (!sweep_once(self, ALL_SPEAKERS, &answer)) {
            return false;
        }
        if (answer.peak >= CLIPPING) {
            free(answer.response.samples);
            self->level_db = loudest_db = self->level_db + CLIPPED_STEP_DB;
            continue;
        }
        compare_levels(self, &answer);
        offer(self, &answer);
        if (findings->confirmed && is_clear(&findings->acoustics)) {
            break;
        }
        long_sweeps += self->sweep_s == LONG_SWEEP_S;
        double rise_db = fmin(loudest_db - self->level_db, wanted_rise_db(self, &answer));
        self->level_db += rise_db;
        if (rise_db < 1 && !is_clear(&findings->acoustics)) {
            bool may_be_hidden = findings->noise.level_db > NOISY_DB && long_sweeps == 0;
            if (findings->acoustics.range_db < LEAST_RANGE_DB && !may_be_hidden) {
                break;
            }
            self->sweep_s = LONG_SWEEP_S;
        }
    }
    return true;
}

/* What the sweeps add to the staircase's verdicts, or take from them. */
static void review_dynamics(Findings *findings)
{
    for (size_t channel = 0; channel < findings->inputs; channel++) {
        Microphone *microphone = &findings->microphones[channel];
        double trip_s = (double)microphone->path.round_trip / findings->rate_hz;
        if (microphone->path.heard && trip_s > STAIRCASE_LONGEST_TRIP_S) {
            microphone->dynamics = (Dynamics){0};
        } else if (microphone->path.heard && microphone->mute && !microphone->dynamics.heard) {
            microphone->dynamics.gate = PRESENT;
            microphone->dynamics.gate_moves_noise = true;
        }
    }
}

static bool check_heard(const Measurement *self)
{
    const Findings *findings = self->findings;
    if (!self->response.samples) {
        return error_set(self->error, "the microphone clips in every sweep; turn its gain down");
    }
    if (findings->acoustics.range_db >= LEAST_RANGE_DB) {
        return true;
    }
    const char *why = "; check the amplifier, the cables, the mixer's gains and the connections "
                      "(jack_lsp -c). A sleeping speaker may need a higher ceiling to wake it";
    if (findings_overview(findings).wire_only) {
        why = ", only the card's crosstalk or loopback";
    } else if (findings->microphones[0].mute) {
        why = " and gives exact silence; it is muted, not connected (jack_lsp -c), or behind a "
              "noise gate that the sweeps do not open";
    } else if (findings->noise.level_db > NOISY_DB) {
        why = " over the noise; quieten the room or move the microphone "
              "closer, and check the cables";
    }
    return error_set(self->error, "the microphone does not hear the speaker%s", why);
}

static bool sweep_each_speaker(Measurement *self)
{
    for (size_t speaker = 0; self->loop->outputs > 1 && speaker < self->loop->outputs; speaker++) {
        log_info("a sweep on speaker %zu alone", speaker + 1);
        Answer answer;
        if (!sweep_once(self, speaker, &answer)) {
            return false;
        }
        self->findings->speakers[speaker] = path_of(&answer.acoustics);
        self->findings->outputs = speaker + 1;
        free(answer.response.samples);
    }
    return true;
}

bool measure_loop(const Loop *loop, Findings *findings, Signal *response, Error *error)
{
    *findings =
        (Findings){.rate_hz = loop->rate_hz, .period = loop->period, .inputs = loop->inputs};
    Measurement self = {loop, findings, error, .level_db = FIRST_LEVEL_DB, .sweep_s = SWEEP_S};
    bool measured = listen_to_silence(&self) && climb_staircase(&self);
    if (measured && findings_overview(findings).standby) {
        self.level_db = WAKEFUL_LEVEL_DB;
    }
    findings->examined = measured && sweep_until_settled(&self);
    review_dynamics(findings);
    measured = findings->examined && check_heard(&self) && sweep_each_speaker(&self);
    if (measured) {
        response_trim(&self.response, findings->acoustics.length);
    }
    *response = self.response;
    return measured;
}
