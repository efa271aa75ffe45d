#include "node/engine/fault_watch.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/level.h"
#include "node/engine/meter.h"

static const double INAUDIBLE_UNDER_CEILING_DB = 44;

/* A live microphone in a tone's null is far under the others too, but over its own noise. */
static const double DEAD_S = 10, LIFE_WEIGHT = 10; /* a moment of life outweighs so many without */
static const double UNDER_OTHERS_DB = 18, OVER_NOISE_DB = 4, FAR_UNDER_OTHERS_DB = 45;
static const double NO_SIGNAL_DB = -110;

/* A howl is louder than a neighbour's steady tone would be, which follows from the loop gain. */
static const double NEIGHBOUR_UNDER_CEILING_DB = 11, FAINTEST_HOWL_DB = -30, SURE_HOWL_DB = -9;
static const double HOWL_S = 10, HOWL_GONE_S = 3, SAME_TONE = 0.02;

/* It is foreign once it has gone on while the speaker played far too little to cause it. */
static const double UNEXPLAINED_DB = 30, UNDRIVEN_S = 1.5, FADED_DB = 6;

/* Short of that it takes a pause to tell. The loop gain may be some dB out, so it waits at first.
 */
static const double PATIENT_S = 25, PATIENT_DB = 9, DOUBTFUL_DB = 1.5, PAUSE_GAP_S = 30;
static const double EXCESS_S = 2; /* in a single frame, a tone that beats is unexplained too */

typedef struct {
    Tone tone;
    double steady_s, gone_s, undriven_s;
    double excess_db;        /* smoothed */
    double tested_excess_db; /* when it asked for a pause */
    bool foreign;
} Howl;

typedef struct {
    LevelMeter meter;
    float level_db, noise_db; /* now, and at its quietest */
    double dead_s;
    Howl howl;
} Microphone;

struct FaultWatch {
    size_t inputs;
    double ceiling_db, rate_hz;
    uint64_t inaudible_periods;
    Microphone microphones[AGENT_MAX_CHANNELS];
    size_t examined; /* the microphones take turns at the spectrum */
    Spectrum *spectrum;
    double pause_in_s;
    double own_excess_db; /* the most of any tone that a pause has ended */
    LevelMeter agent_meter;
};

FaultWatch *fault_watch_new(size_t inputs, double ceiling_db, double rate_hz)
{
    FaultWatch *watch = allocate(1, sizeof *watch);
    watch->inputs = inputs;
    watch->ceiling_db = ceiling_db;
    watch->rate_hz = rate_hz;
    watch->spectrum = spectrum_new((size_t)(TONE_WINDOW_S * rate_hz));
    return watch;
}

void fault_watch_free(FaultWatch *watch)
{
    if (watch) {
        spectrum_free(watch->spectrum);
        free(watch);
    }
}

void fault_watch_hear(FaultWatch *watch, const float *const *microphones, size_t count)
{
    for (size_t channel = 0; channel < watch->inputs; channel++) {
        level_meter_add(&watch->microphones[channel].meter, microphones[channel], count);
    }
    spectrum_push(watch->spectrum, microphones[watch->examined], count);
}

void fault_watch_hear_agent(FaultWatch *watch, const float *const *sound, size_t channels,
                            size_t count)
{
    for (size_t channel = 0; channel < channels; channel++) {
        level_meter_add(&watch->agent_meter, sound[channel], count);
    }
}

static void set_bit(uint8_t *mask, size_t channel, bool value)
{
    *mask = (uint8_t)((*mask & ~(1U << channel)) | (unsigned)value << channel);
}

/* Only a moment in which another microphone hears something is evidence either way. */
static void judge_life(FaultWatch *watch, SoundFaults *faults)
{
    float loudest_db = (float)SILENCE_DB, most_risen_db = 0;
    for (const Microphone *each = watch->microphones; each < watch->microphones + watch->inputs;
         each++) {
        loudest_db = fmaxf(loudest_db, each->level_db);
        most_risen_db = fmaxf(most_risen_db, each->level_db - each->noise_db);
    }
    for (size_t channel = 0; channel < watch->inputs; channel++) {
        Microphone *microphone = &watch->microphones[channel];
        double under_db = loudest_db - microphone->level_db;
        bool idle = microphone->level_db < microphone->noise_db + OVER_NOISE_DB;
        bool dead = microphone->level_db < NO_SIGNAL_DB || under_db > FAR_UNDER_OTHERS_DB ||
                    (idle && under_db > UNDER_OTHERS_DB && most_risen_db > UNDER_OTHERS_DB);
        double evidence_s = dead ? METER_S : idle ? 0 : -LIFE_WEIGHT * METER_S;
        microphone->dead_s = clamp(microphone->dead_s + evidence_s, 0, DEAD_S);
        if (microphone->dead_s == 0 || microphone->dead_s == DEAD_S) {
            set_bit(&faults->dead_microphones, channel, microphone->dead_s > 0);
        }
    }
}

static bool is_same(Tone a, Tone b)
{
    return a.hz > 0 && fabsf(a.hz - b.hz) <= SAME_TONE * b.hz;
}

/* How much louder a tone is at the microphone than the speaker could make it. */
static double unexplained_db(const FaultWatch *watch, FaultPeriod period, Tone tone)
{
    size_t size = spectrum_size(watch->spectrum);
    return tone.level_db - period.loop_gain_db -
           tone_level_db(period.played, size, tone.hz, watch->rate_hz);
}

/* The tone that it has been following, or else a new one; none if neither is loud. */
static Tone loud_tone(FaultWatch *watch, FaultPeriod period)
{
    const Microphone *microphone = &watch->microphones[watch->examined];
    const Howl *howl = &microphone->howl;
    double loud_db = clamp(watch->ceiling_db - NEIGHBOUR_UNDER_CEILING_DB + period.loop_gain_db,
                           FAINTEST_HOWL_DB, SURE_HOWL_DB);
    double still_loud_db = loud_db - (howl->foreign ? FADED_DB : 0);
    if (microphone->level_db < still_loud_db) {
        return (Tone){0};
    }
    const Bin *bins = spectrum_take(watch->spectrum);
    size_t size = spectrum_size(watch->spectrum);
    Tone strongest = main_tone(bins, size, watch->rate_hz);
    Tone followed = {howl->tone.hz, tone_level_db(bins, size, howl->tone.hz, watch->rate_hz)};
    if (followed.hz > 0 && followed.level_db > still_loud_db) {
        return is_same(strongest, followed) ? strongest : followed;
    }
    return strongest.level_db > loud_db ? strongest : (Tone){0};
}

/* Returns whether a steady tone may be the node's own, and may not. */
static bool judge_howl(FaultWatch *watch, FaultPeriod period)
{
    Howl *howl = &watch->microphones[watch->examined].howl;
    double turn_s = METER_S * (double)watch->inputs;
    Tone tone = loud_tone(watch, period);
    double excess_db = unexplained_db(watch, period, tone);
    bool undriven = tone.hz > 0 && excess_db > UNEXPLAINED_DB;
    if (!is_same(tone, howl->tone) && !(howl->foreign && undriven)) {
        howl->undriven_s = 0;
        howl->gone_s += turn_s;
        if (howl->gone_s > (howl->foreign ? HOWL_GONE_S : 1) || howl->steady_s == 0) {
            watch->own_excess_db = fmax(watch->own_excess_db, howl->tested_excess_db);
            *howl = (Howl){.tone = tone};
        }
        return false;
    }

    howl->gone_s = 0;
    howl->steady_s += turn_s;
    howl->tone.hz = tone.hz;
    howl->tone.level_db += (tone.level_db - howl->tone.level_db) * (float)(turn_s / HOWL_S);
    howl->excess_db += (fmin(excess_db, UNEXPLAINED_DB) - howl->excess_db) * turn_s / EXCESS_S;
    bool holds = tone.level_db > howl->tone.level_db - FADED_DB;
    howl->undriven_s = undriven && holds ? howl->undriven_s + turn_s : 0;
    if (howl->steady_s > HOWL_S && howl->undriven_s > UNDRIVEN_S) {
        howl->foreign = true;
        howl->tested_excess_db = 0;
    }
    double margin_db = howl->steady_s < PATIENT_S ? PATIENT_DB : DOUBTFUL_DB;
    bool seems_own = howl->excess_db < watch->own_excess_db + margin_db;
    if (undriven || howl->steady_s < HOWL_S || seems_own != howl->foreign ||
        watch->pause_in_s > 0) {
        return false;
    }
    howl->tested_excess_db = howl->excess_db;
    watch->pause_in_s = PAUSE_GAP_S;
    return true;
}

bool fault_watch_judge(FaultWatch *watch, FaultPeriod period, SoundFaults *faults)
{
    float agent_db, peak_db;
    level_meter_take(&watch->agent_meter, &agent_db, &peak_db);
    for (Microphone *each = watch->microphones; each < watch->microphones + watch->inputs; each++) {
        level_meter_take(&each->meter, &each->level_db, &peak_db);
        each->noise_db =
            each->level_db > NO_SIGNAL_DB ? fminf(each->noise_db, each->level_db) : each->noise_db;
    }
    if (period.resting) {
        return false;
    }
    bool audible = agent_db > watch->ceiling_db - INAUDIBLE_UNDER_CEILING_DB;
    watch->inaudible_periods = audible ? 0 : watch->inaudible_periods + 1;
    faults->inaudible_s = (float)((double)watch->inaudible_periods * METER_S);

    judge_life(watch, faults);
    bool in_doubt = judge_howl(watch, period);
    set_bit(&faults->howling_microphones, watch->examined,
            watch->microphones[watch->examined].howl.foreign);
    watch->examined = watch->examined + 1 < watch->inputs ? watch->examined + 1 : 0;
    watch->pause_in_s -= METER_S;
    return in_doubt;
}
