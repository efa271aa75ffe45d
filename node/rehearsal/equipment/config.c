#include "node/rehearsal/equipment/config.h"

#include "node/agents/agent.h"

#define LEVEL(field) \
    PARAM_FIELD(EquipmentConfig, field), PARAM_NUMBER, "dB", EQUIPMENT_OFF_DB, EQUIPMENT_OFF_DB

static const char *const BODIES[] = {"none", "strings", "drum", NULL};

static const Param PARAMS[] = {
    {PARAM_FIELD(EquipmentConfig, speaker_latency), PARAM_NUMBER, "ms", 0, 0, 2000,
     .help = "Added to the round trip"},
    {LEVEL(speaker_sleep), 0, .help = "The speaker sleeps until a peak reaches this"},
    {PARAM_FIELD(EquipmentConfig, clock_drift), PARAM_NUMBER, "ppm", 0, -5000, 5000,
     .help = "How fast the round trip grows"},
    {"body", offsetof(EquipmentConfig, body.kind), PARAM_CHOICE, .choices = BODIES,
     .help = "What resonates between the speaker and the microphone"},
    {"body_pitch", offsetof(EquipmentConfig, body.pitch_hz), PARAM_NUMBER, "Hz", PARAM_AUTO, 30,
     1000, .may_be_auto = true, .help = "Its lowest mode"},
    {"body_ring", offsetof(EquipmentConfig, body.ring_s), PARAM_NUMBER, "s", PARAM_AUTO, 0.05, 10,
     .may_be_auto = true, .help = "The time in which that falls by 60 dB"},
    {PARAM_FIELD(EquipmentConfig, microphone_swing), PARAM_NUMBER, "m", 0, 0, 1,
     .help = "How far a hand swings the microphone to either side"},
    {PARAM_FIELD(EquipmentConfig, microphone_agc), PARAM_NUMBER, "dB", 0, 0, 60,
     .help = "The most that its automatic gain adds"},
    {LEVEL(microphone_gate), 0, .help = "The microphone is mute under this level"},
    {PARAM_FIELD(EquipmentConfig, microphone_dc), PARAM_NUMBER, NULL, 0, -0.5, 0.5,
     .help = "Its offset, as a share of full scale"},
    {LEVEL(mains_hum), 0, .help = "The level of hum at the input"},
    {PARAM_FIELD(EquipmentConfig, mains_frequency), PARAM_NUMBER, "Hz", 50, 45, 65,
     .help = "Its pitch"},
    {LEVEL(supply_ticks), 0, .help = "The peak of the power supply's ticks at the input"},
    {LEVEL(card_crosstalk), 0, .help = "What leaks from the card's outputs to its inputs"},
    {LEVEL(card_monitor), 40, .help = "What the card sends from its inputs to its outputs"},
    {PARAM_FIELD(EquipmentConfig, dead_speaker), PARAM_INTEGER, NULL, 0, 0, AGENT_MAX_CHANNELS,
     .help = "The speaker that is unplugged"},
    {PARAM_FIELD(EquipmentConfig, dead_microphone), PARAM_INTEGER, NULL, 0, 0, AGENT_MAX_CHANNELS,
     .help = "The microphone that is unplugged"},
    {PARAM_FIELD(EquipmentConfig, dead_from), PARAM_NUMBER, "s", 0, 0, 1e9,
     .help = "When they are unplugged"},
    {PARAM_FIELD(EquipmentConfig, dead_until), PARAM_NUMBER, "s", 1e9, 0, 1e9,
     .help = "When they are plugged in again"},
};

static const Param LOUDSPEAKER_PARAMS[] = {
    {"speaker_low_cut", offsetof(LoudspeakerConfig, low_cut_hz), PARAM_NUMBER, "Hz", PARAM_AUTO, 10,
     2000, .may_be_auto = true},
    {"speaker_high_cut", offsetof(LoudspeakerConfig, high_cut_hz), PARAM_NUMBER, "Hz", PARAM_AUTO,
     1000, 96000, .may_be_auto = true},
    {"speaker_clip", offsetof(LoudspeakerConfig, clip_db), PARAM_NUMBER, "dB", PARAM_AUTO, -60, 20,
     .may_be_auto = true},
};

static const ParamTable EQUIPMENT = PARAM_TABLE(EquipmentConfig, PARAMS);
static const ParamTable LOUDSPEAKER = PARAM_TABLE(LoudspeakerConfig, LOUDSPEAKER_PARAMS);

typedef enum { IDEAL, USB_DONGLE, WIRELESS_SPEAKER, PHONE } Bundle;

static const char *const BUNDLES[] = {"ideal", "usb-dongle", "wireless-speaker", "phone", NULL};
static const Param BUNDLE = {"equipment", 0, PARAM_CHOICE, .choices = BUNDLES,
                             .help = "Typical faults of a kind of part"};

EquipmentConfig equipment_ideal(void)
{
    EquipmentConfig config;
    params_init(EQUIPMENT, &config);
    return config;
}

/* These are typical values, and not measurements of any product. */
static void take_bundle(Bundle bundle, EquipmentConfig *config, LoudspeakerConfig *loudspeaker)
{
    switch (bundle) {
    case IDEAL:
        break;
    case USB_DONGLE:
        config->speaker_latency = 20;
        config->microphone_dc = 0.01;
        config->mains_hum = -58;
        config->supply_ticks = -50;
        config->card_crosstalk = -50;
        break;
    case WIRELESS_SPEAKER:
        config->speaker_latency = 200;
        config->speaker_sleep = -40;
        config->clock_drift = 80;
        *loudspeaker = (LoudspeakerConfig){150, 14000, -3};
        break;
    case PHONE:
        config->speaker_latency = 120;
        config->microphone_swing = 0.02;
        config->microphone_agc = 12;
        *loudspeaker = (LoudspeakerConfig){500, 10000, -6};
        break;
    }
}

static bool read_table(Settings *settings, const char *const *sections, ParamTable table,
                       void *values, Error *error)
{
    bool well = true;
    for (size_t i = 0; well && sections[i]; i++) {
        well = settings_read(settings, sections[i], table, values, error);
    }
    return well;
}

bool equipment_config_read(EquipmentConfig *config, LoudspeakerConfig *loudspeaker,
                           Settings *settings, const char *const *sections, Error *error)
{
    int bundle = IDEAL;
    if (!read_table(settings, sections, (ParamTable){&BUNDLE, 1, sizeof bundle}, &bundle, error)) {
        return false;
    }
    *config = equipment_ideal();
    params_init(LOUDSPEAKER, loudspeaker);
    take_bundle((Bundle)bundle, config, loudspeaker);
    return read_table(settings, sections, EQUIPMENT, config, error) &&
           read_table(settings, sections, LOUDSPEAKER, loudspeaker, error);
}
