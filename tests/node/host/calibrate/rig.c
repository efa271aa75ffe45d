#include "tests/node/host/calibrate/rig.h"

#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/convolver.h"
#include "node/dsp/fft.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/host/calibrate/recorder.h"
#include "node/rehearsal/equipment/equipment.h"
#include "tests/support/check.h"

#define CEILING_DB (-6.0)
#define AIR_S 0.001
#define PAUSE_S 1.0
enum { BUZZ_HARMONICS = 30, BUZZ_TABLE = 8192 };

typedef struct {
    double gate_peak, gate_gain, gate_held_s;
    bool gate_open;
    double gain_db, output_peak;
} Input;

typedef struct {
    RigConfig config;
    double rate_hz, time_s;
    Random random;
    Recorder recorder;
    Equipment *equipment;
    Loudspeaker loudspeaker;
    Convolver *room;
    float speakers[AGENT_MAX_CHANNELS][RIG_PERIOD], microphones[AGENT_MAX_CHANNELS][RIG_PERIOD];
    float buzz[BUZZ_TABLE], loudest;
    double mains_turns, tick_s, next_tick_s;
    double speaker_power, signal_s, quiet_s;
    Input inputs[AGENT_MAX_CHANNELS];
} Rig;

RigConfig rig_healthy(const char *room, double loop_gain_db)
{
    return (RigConfig){.room = room,
                       .reverberation_s = 0.5,
                       .loop_gain_db = loop_gain_db,
                       .noise_db = -70,
                       .inputs = 1,
                       .outputs = 1,
                       .equipment = equipment_ideal(),
                       .loudspeaker = {NAN, NAN, NAN}};
}

/* The first channel, from AIR_S before the direct sound. */
static Signal measured_room(const char *name)
{
    SF_INFO info = {0};
    SNDFILE *file = sf_open(shared_path(name), SFM_READ, &info);
    assert_non_null(file);
    size_t channels = (size_t)info.channels, length = (size_t)info.frames, start = 0;
    float *samples = allocate(length * channels, sizeof(float));
    sf_readf_float(file, samples, info.frames);
    sf_close(file);
    for (size_t i = 0; i < length; i++) {
        samples[i] = samples[i * channels];
    }
    float peak = block_peak(samples, length);
    while (fabsf(samples[start + (size_t)(AIR_S * info.samplerate)]) < 0.2F * peak) {
        start++;
    }
    memmove(samples, samples + start, (length - start) * sizeof(float));
    return (Signal){samples, length - start, info.samplerate};
}

static Signal made_up_room(double reverberation_s, Random *random)
{
    Signal room = signal_new(reverberation_s, 16000);
    size_t direct = (size_t)(AIR_S * room.rate_hz);
    room.samples[direct] = 8;
    for (size_t i = 4 * direct; i < room.length; i++) {
        room.samples[i] =
            (float)db_to_gain(-60.0 * (double)i / (double)room.length) * random_noise(random);
    }
    return room;
}

static void set_loop_gain(Signal room, double gain_db, Loudspeaker loudspeaker)
{
    Fft *fft = fft_new(2 * power_of_two_from(room.length));
    memcpy(fft->samples, room.samples, room.length * sizeof(float));
    loudspeaker_filter(&loudspeaker, fft->samples, room.length);
    fft_forward(fft);
    double bin_hz = room.rate_hz / (double)fft->size, peak = 0;
    size_t end = (size_t)(fmin(10000, 0.4 * room.rate_hz) / bin_hz);
    for (size_t bin = (size_t)ceil(50 / bin_hz); bin < end; bin++) {
        peak = peak > bin_power(fft->bins[bin]) ? peak : bin_power(fft->bins[bin]);
    }
    for (size_t i = 0; i < room.length; i++) {
        room.samples[i] *= (float)(db_to_gain(gain_db) / sqrt(peak));
    }
    fft_free(fft);
}

static void make_buzz(Rig *rig)
{
    for (int k = 1; k <= BUZZ_HARMONICS; k++) {
        double phase = random_between(&rig->random, 0, 2 * M_PI), size = k == 1 ? 0.3 : 1.0 / k;
        for (size_t i = 0; i < BUZZ_TABLE; i++) {
            rig->buzz[i] += (float)(size * sin(2 * M_PI * k * (double)i / BUZZ_TABLE + phase));
        }
    }
    double rms = sqrt((double)block_energy(rig->buzz, BUZZ_TABLE) / BUZZ_TABLE);
    for (size_t i = 0; i < BUZZ_TABLE; i++) {
        rig->buzz[i] *= (float)(db_to_gain(rig->config.buzz.level_db) / rms);
    }
}

static void stand_by(Rig *rig, float *air)
{
    double block_s = RIG_PERIOD / rig->rate_hz;
    rig->speaker_power +=
        (block_energy(air, RIG_PERIOD) / RIG_PERIOD - rig->speaker_power) * block_s / 0.1;
    bool signal = power_to_db(rig->speaker_power) > rig->config.standby.waking_db;
    rig->quiet_s = signal ? 0 : rig->quiet_s + block_s;
    rig->signal_s = rig->quiet_s < rig->config.standby.awake_s ? rig->signal_s + block_s : 0;
    if (rig->signal_s <= rig->config.standby.waking_s) {
        memset(air, 0, RIG_PERIOD * sizeof(float));
    }
}

static void interfere(Rig *rig, float *air)
{
    const RigConfig *config = &rig->config;
    double mains_hz = config->buzz.mains_hz + 0.02 * sin(rig->time_s / 10);
    double tick_peak = db_to_gain(config->ticks.peak_db), whine = db_to_gain(config->whine_db);
    if (config->ticks.peak_db != 0 && rig->time_s > rig->next_tick_s) {
        rig->tick_s = rig->time_s;
        rig->next_tick_s += config->ticks.mean_interval_s * random_between(&rig->random, 0.5, 1.5);
    }
    for (size_t i = 0; i < RIG_PERIOD; i++) {
        double time_s = rig->time_s + (double)i / rig->rate_hz, since_s = time_s - rig->tick_s;
        rig->mains_turns += mains_hz / rig->rate_hz;
        air[i] += rig->buzz[(size_t)(rig->mains_turns * BUZZ_TABLE) % BUZZ_TABLE];
        if (config->ticks.peak_db != 0 && since_s < 0.01) {
            air[i] += (float)(tick_peak * exp(-since_s / 0.001) * cos(2 * M_PI * 2500 * since_s));
        }
        if (config->whine_db != 0) {
            air[i] += (float)(whine * M_SQRT2 * sin(2 * M_PI * 1000 * time_s));
        }
    }
}

static void gate(const Rig *rig, Input *input, float *samples)
{
    double step_s = 1 / rig->rate_hz, shut = db_to_gain(-rig->config.gate.depth_db);
    double open = db_to_gain(rig->config.gate.open_db),
           close = db_to_gain(rig->config.gate.close_db);
    for (size_t i = 0; i < RIG_PERIOD; i++) {
        input->gate_open |= fabsf(samples[i]) > open;
        input->gate_held_s = fabsf(samples[i]) > close ? 0 : input->gate_held_s + step_s;
        input->gate_open &= input->gate_held_s < rig->config.gate.hold_s;
        input->gate_gain += input->gate_open
                                ? (1 - input->gate_gain) * step_s / 0.01
                                : (shut - input->gate_gain) * step_s / rig->config.gate.release_s;
        samples[i] *= (float)input->gate_gain;
    }
}

static void level(const Rig *rig, Input *input, float *samples)
{
    double block_s = RIG_PERIOD / rig->rate_hz, from = db_to_gain(input->gain_db);
    input->output_peak = fmax(from * block_peak(samples, RIG_PERIOD), 0.8 * input->output_peak);
    bool loud = gain_to_db(input->output_peak) > rig->config.automatic_gain.target_db;
    input->gain_db += block_s * (loud ? -rig->config.automatic_gain.down_db_per_s
                                      : rig->config.automatic_gain.up_db_per_s);
    input->gain_db = clamp(input->gain_db, -20, rig->config.automatic_gain.most_db);
    double step = (db_to_gain(input->gain_db) - from) / RIG_PERIOD;
    for (size_t i = 0; i < RIG_PERIOD; i++) {
        samples[i] *= (float)(from + step * (double)i);
    }
}

static void run_period(Rig *rig)
{
    const RigConfig *config = &rig->config;
    float driven[AGENT_MAX_CHANNELS][RIG_PERIOD], air[RIG_PERIOD];
    float *to_speakers[AGENT_MAX_CHANNELS], *microphones[AGENT_MAX_CHANNELS];
    Cycle cycle = {.count = RIG_PERIOD, .inputs = config->inputs, .outputs = config->outputs};
    for (size_t channel = 0; channel < AGENT_MAX_CHANNELS; channel++) {
        to_speakers[channel] = driven[channel];
        cycle.microphones[channel] = microphones[channel] = rig->microphones[channel];
        cycle.speakers[channel] = rig->speakers[channel];
    }
    equipment_play(rig->equipment, (const float *const *)cycle.speakers, to_speakers);
    block_mean(air, (const float *const *)to_speakers, config->outputs, RIG_PERIOD);
    if (config->standby.waking_db != 0) {
        stand_by(rig, air);
    }
    loudspeaker_process(&rig->loudspeaker, air, air, RIG_PERIOD);
    convolver_process(rig->room, air, air, RIG_PERIOD);
    interfere(rig, air);
    float noise = (float)db_to_gain(config->noise_db);
    for (size_t channel = 0; channel < config->inputs; channel++) {
        for (size_t i = 0; i < RIG_PERIOD; i++) {
            microphones[channel][i] = air[i] + noise * random_noise(&rig->random);
        }
        if (config->gate.open_db != 0) {
            gate(rig, &rig->inputs[channel], microphones[channel]);
        }
        if (config->automatic_gain.target_db != 0) {
            level(rig, &rig->inputs[channel], microphones[channel]);
        }
    }
    equipment_pick_up(rig->equipment, microphones);
    recorder_run(&rig->recorder, &cycle);
    rig->loudest = fmaxf(rig->loudest, block_peak(rig->speakers[0], RIG_PERIOD));
    rig->time_s += RIG_PERIOD / rig->rate_hz;
}

static Recording *play(void *context, Cue cue, __attribute__((unused)) Error *error)
{
    Rig *rig = context;
    for (double end_s = rig->time_s + PAUSE_S; rig->time_s < end_s;) {
        run_period(rig);
    }
    recorder_start(&rig->recorder, cue, rig->config.inputs, CEILING_DB);
    while (rig->recorder.running) {
        run_period(rig);
    }
    return &rig->recorder.recording;
}

Outcome rig_calibrate(const RigConfig *config)
{
    Random random = {config->seed};
    Signal room =
        config->room ? measured_room(config->room) : made_up_room(config->reverberation_s, &random);
    Rig *rig = allocate(1, sizeof *rig);
    rig->config = *config;
    rig->rate_hz = room.rate_hz;
    rig->random = random;
    rig->quiet_s = INFINITY;
    rig->loudspeaker = loudspeaker_make(config->loudspeaker, room.rate_hz);
    set_loop_gain(room, config->loop_gain_db, rig->loudspeaker);
    rig->room = convolver_new(room.samples, room.length);
    rig->equipment = equipment_new(
        &config->equipment,
        (EquipmentFormat){config->inputs, config->outputs, RIG_PERIOD, room.rate_hz, config->seed});
    if (config->buzz.level_db != 0) {
        make_buzz(rig);
    }

    Loop loop = {room.rate_hz, CEILING_DB, RIG_PERIOD, config->inputs, config->outputs, play, rig};
    Outcome outcome = {.round_trip_s = RIG_PERIOD / room.rate_hz + AIR_S +
                                       config->equipment.speaker_latency / 1000};
    Signal response;
    outcome.measured = measure_loop(&loop, &outcome.findings, &response, &outcome.error);
    outcome.loudest_db = gain_to_db(rig->loudest) - CEILING_DB;

    free(response.samples);
    free(room.samples);
    recorder_release(&rig->recorder);
    equipment_free(rig->equipment);
    convolver_free(rig->room);
    free(rig);
    return outcome;
}
