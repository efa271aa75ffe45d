#include "node/rehearsal/equipment/equipment.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/agents/agent.h"
#include "node/dsp/delay_line.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"

static const double SOUND_M_PER_S = 343;

/* A speaker on its own clock fills or drains this much buffer, and then slips back. */
static const double DRIFT_BUFFER_S = 0.1;

static const double WAKING_S = 0.3, AWAKE_FOR_S = 8;

/* An arm is not a pendulum, so the swing is two of them. The microphone is a metre away. */
static const double SWING_HZ[] = {0.43, 0.27};

static const double GATE_LEVEL_S = 0.005, GATE_OPEN_S = 0.002, GATE_HOLD_S = 0.15,
                    GATE_CLOSE_S = 0.02;
static const double AGC_TARGET = 0.1, AGC_LEAST_GAIN = 0.25, AGC_ATTACK_S = 0.02,
                    AGC_RELEASE_S = 0.7;

/* The amplitudes of the mains' first harmonics. Together their RMS is 1. */
static const double HUM[] = {1.2, 0.36, 0.6, 0.12, 0.24};

static const double TICK_HZ = 4, TICK_DECAY_S = 0.0004;

/* What a card hears of an empty socket. */
static const float CARD_NOISE = 3e-5F;

typedef struct {
    DelayLine line;
    double since_signal_s, awake_s;
} Speaker;

typedef struct {
    Body body;
    DelayLine line;
    double gate_power, gate_gain, since_open_s;
    double agc_power;
} Microphone;

struct Equipment {
    EquipmentConfig config;
    EquipmentFormat format;
    uint64_t now; /* at the start of the block */
    Speaker speakers[AGENT_MAX_CHANNELS];
    Microphone microphones[AGENT_MAX_CHANNELS];
    Random random;
    double tick;
    float *output_mean, *input_mean, *interference;
};

static bool is_on(double level_db)
{
    return level_db > EQUIPMENT_OFF_DB;
}

static bool delays_speakers(const EquipmentConfig *config)
{
    return config->speaker_latency > 0 || config->clock_drift != 0;
}

Equipment *equipment_new(const EquipmentConfig *config, EquipmentFormat format)
{
    Equipment *equipment = allocate(1, sizeof *equipment);
    equipment->config = *config;
    equipment->format = format;
    equipment->random = (Random){format.seed};
    double speaker_s =
        delays_speakers(config) ? config->speaker_latency / 1000 + DRIFT_BUFFER_S : 0;
    for (size_t i = 0; i < format.outputs; i++) {
        delay_line_init(&equipment->speakers[i].line, (size_t)(speaker_s * format.rate_hz) + 8);
        equipment->speakers[i].since_signal_s = AWAKE_FOR_S;
    }
    double swing_s = 2 * config->microphone_swing / SOUND_M_PER_S;
    for (size_t i = 0; i < format.inputs; i++) {
        delay_line_init(&equipment->microphones[i].line, (size_t)(swing_s * format.rate_hz) + 8);
        equipment->microphones[i].since_open_s = GATE_HOLD_S;
        equipment->microphones[i].body = body_make(config->body, format.rate_hz);
    }
    equipment->output_mean = allocate(format.block, sizeof(float));
    equipment->input_mean = allocate(format.block, sizeof(float));
    equipment->interference = allocate(format.block, sizeof(float));
    return equipment;
}

void equipment_free(Equipment *equipment)
{
    if (!equipment) {
        return;
    }
    for (size_t i = 0; i < equipment->format.outputs; i++) {
        delay_line_release(&equipment->speakers[i].line);
    }
    for (size_t i = 0; i < equipment->format.inputs; i++) {
        delay_line_release(&equipment->microphones[i].line);
    }
    free(equipment->output_mean);
    free(equipment->input_mean);
    free(equipment->interference);
    free(equipment);
}

static double time_s(const Equipment *equipment, size_t sample)
{
    return (double)(equipment->now + sample) / equipment->format.rate_hz;
}

static bool is_dead(const Equipment *equipment, int dead_channel, size_t channel)
{
    double now_s = time_s(equipment, 0);
    return dead_channel == (int)channel + 1 && now_s >= equipment->config.dead_from &&
           now_s < equipment->config.dead_until;
}

static void add_scaled(float *samples, const float *more, double gain_db, size_t count)
{
    float gain = (float)db_to_gain(gain_db);
    for (size_t i = 0; i < count; i++) {
        samples[i] += gain * more[i];
    }
}

/* Lagrange's cubic, one sample later than `delay`. A straight line would dull the top. */
static float delay_smoothly(DelayLine *line, float sample, double delay)
{
    delay_line_write(line, sample);
    size_t whole = (size_t)delay;
    float t = (float)(delay - (double)whole);
    float a = delay_line_read(line, whole), b = delay_line_read(line, whole + 1);
    float c = delay_line_read(line, whole + 2), d = delay_line_read(line, whole + 3);
    return t * (t - 1) * (d * (t + 1) - a * (t - 2)) / 6 +
           (t + 1) * (t - 2) * (b * (t - 1) - c * t) / 2;
}

static void sleep_when_quiet(const Equipment *equipment, Speaker *speaker, float *samples)
{
    double threshold = db_to_gain(equipment->config.speaker_sleep);
    double step_s = 1 / equipment->format.rate_hz;
    for (size_t i = 0; i < equipment->format.block; i++) {
        bool signal = fabsf(samples[i]) >= threshold;
        speaker->since_signal_s = signal ? 0 : speaker->since_signal_s + step_s;
        speaker->awake_s = speaker->since_signal_s < AWAKE_FOR_S ? speaker->awake_s + step_s : 0;
        samples[i] = speaker->awake_s > WAKING_S ? samples[i] : 0;
    }
}

static void delay_speaker(const Equipment *equipment, Speaker *speaker, float *samples)
{
    const EquipmentConfig *config = &equipment->config;
    for (size_t i = 0; i < equipment->format.block; i++) {
        double buffers = 1e-6 * config->clock_drift * time_s(equipment, i) / DRIFT_BUFFER_S;
        double delay_s =
            config->speaker_latency / 1000 + (buffers - floor(buffers)) * DRIFT_BUFFER_S;
        samples[i] =
            delay_smoothly(&speaker->line, samples[i], delay_s * equipment->format.rate_hz);
    }
}

void equipment_play(Equipment *equipment, const float *const *outputs, float *const *to_speakers)
{
    const EquipmentConfig *config = &equipment->config;
    size_t block = equipment->format.block;
    if (is_on(config->card_crosstalk)) {
        block_mean(equipment->output_mean, outputs, equipment->format.outputs, block);
    }
    for (size_t channel = 0; channel < equipment->format.outputs; channel++) {
        float *samples = memcpy(to_speakers[channel], outputs[channel], block * sizeof(float));
        if (is_on(config->card_monitor)) {
            add_scaled(samples, equipment->input_mean, config->card_monitor, block);
        }
        if (is_dead(equipment, config->dead_speaker, channel)) {
            memset(samples, 0, block * sizeof(float));
        }
        if (is_on(config->speaker_sleep)) {
            sleep_when_quiet(equipment, &equipment->speakers[channel], samples);
        }
        if (delays_speakers(config)) {
            delay_speaker(equipment, &equipment->speakers[channel], samples);
        }
    }
}

static double swing_m(const Equipment *equipment, size_t sample)
{
    double turns = 2 * M_PI * time_s(equipment, sample);
    return equipment->config.microphone_swing *
           (0.7 * sin(SWING_HZ[0] * turns) + 0.3 * sin(SWING_HZ[1] * turns));
}

static void swing(const Equipment *equipment, Microphone *microphone, float *samples)
{
    size_t block = equipment->format.block;
    double from_m = swing_m(equipment, 0), to_m = swing_m(equipment, block);
    for (size_t i = 0; i < block; i++) {
        double away_m = from_m + (to_m - from_m) * (double)i / (double)block;
        double delay_s = fmax(0, equipment->config.microphone_swing + away_m) / SOUND_M_PER_S;
        samples[i] =
            delay_smoothly(&microphone->line, samples[i], delay_s * equipment->format.rate_hz) /
            (float)(1 + 0.5 * away_m);
    }
}

static void gate(const Equipment *equipment, Microphone *microphone, float *samples)
{
    double threshold = db_to_gain(2 * equipment->config.microphone_gate);
    double step_s = 1 / equipment->format.rate_hz;
    for (size_t i = 0; i < equipment->format.block; i++) {
        microphone->gate_power +=
            (samples[i] * samples[i] - microphone->gate_power) * step_s / GATE_LEVEL_S;
        microphone->since_open_s =
            microphone->gate_power > threshold ? 0 : microphone->since_open_s + step_s;
        double change =
            microphone->since_open_s < GATE_HOLD_S ? step_s / GATE_OPEN_S : -step_s / GATE_CLOSE_S;
        microphone->gate_gain = clamp(microphone->gate_gain + change, 0, 1);
        samples[i] *= (float)microphone->gate_gain;
    }
}

static void level_automatically(const Equipment *equipment, Microphone *microphone, float *samples)
{
    double most_gain = db_to_gain(equipment->config.microphone_agc);
    double step_s = 1 / equipment->format.rate_hz;
    for (size_t i = 0; i < equipment->format.block; i++) {
        double rise = samples[i] * samples[i] - microphone->agc_power;
        microphone->agc_power += rise * step_s / (rise > 0 ? AGC_ATTACK_S : AGC_RELEASE_S);
        double gain = AGC_TARGET / sqrt(microphone->agc_power + 1e-20);
        samples[i] *= (float)clamp(gain, AGC_LEAST_GAIN, most_gain);
    }
}

static void add_hum(const Equipment *equipment, float *samples)
{
    double gain = db_to_gain(equipment->config.mains_hum);
    for (size_t i = 0; i < equipment->format.block; i++) {
        double turns = equipment->config.mains_frequency * time_s(equipment, i);
        double angle = 2 * M_PI * (turns - floor(turns));
        /* Each harmonic from the two below it. */
        double twice_cosine = 2 * cos(angle), below = 0, harmonic = sin(angle), sum = 0;
        for (size_t k = 0; k < COUNT_OF(HUM); k++) {
            sum += HUM[k] * harmonic;
            double above = twice_cosine * harmonic - below;
            below = harmonic;
            harmonic = above;
        }
        samples[i] += (float)(gain * sum);
    }
}

static void add_ticks(Equipment *equipment, float *samples)
{
    double rate_hz = equipment->format.rate_hz;
    double peak = db_to_gain(equipment->config.supply_ticks);
    double decay = exp(-1 / (TICK_DECAY_S * rate_hz));
    uint64_t period = (uint64_t)(rate_hz / TICK_HZ);
    for (size_t i = 0; i < equipment->format.block; i++) {
        bool due = (equipment->now + i) % period == 0;
        equipment->tick = due ? peak : equipment->tick > 1e-9 ? decay * equipment->tick : 0;
        samples[i] += (float)equipment->tick;
    }
}

/* What reaches every input by wire. */
static void gather_interference(Equipment *equipment)
{
    const EquipmentConfig *config = &equipment->config;
    float *samples = equipment->interference;
    for (size_t i = 0; i < equipment->format.block; i++) {
        samples[i] = (float)config->microphone_dc;
    }
    if (is_on(config->mains_hum)) {
        add_hum(equipment, samples);
    }
    if (is_on(config->supply_ticks)) {
        add_ticks(equipment, samples);
    }
    if (is_on(config->card_crosstalk)) {
        add_scaled(samples, equipment->output_mean, config->card_crosstalk,
                   equipment->format.block);
    }
}

void equipment_pick_up(Equipment *equipment, float *const *microphones)
{
    const EquipmentConfig *config = &equipment->config;
    size_t block = equipment->format.block;
    gather_interference(equipment);
    for (size_t channel = 0; channel < equipment->format.inputs; channel++) {
        Microphone *microphone = &equipment->microphones[channel];
        float *samples = microphones[channel];
        body_process(&microphone->body, samples, block);
        if (config->microphone_swing > 0) {
            swing(equipment, microphone, samples);
        }
        if (is_on(config->microphone_gate)) {
            gate(equipment, microphone, samples);
        }
        if (config->microphone_agc > 0) {
            level_automatically(equipment, microphone, samples);
        }
        bool dead = is_dead(equipment, config->dead_microphone, channel);
        for (size_t i = 0; dead && i < block; i++) {
            samples[i] = CARD_NOISE * random_noise(&equipment->random);
        }
        for (size_t i = 0; i < block; i++) {
            samples[i] = clampf(samples[i] + equipment->interference[i], -1, 1);
        }
    }
    if (is_on(config->card_monitor)) {
        block_mean(equipment->input_mean, (const float *const *)microphones,
                   equipment->format.inputs, block);
    }
    equipment->now += block;
}
