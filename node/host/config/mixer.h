/* The levels and switches that a card is to have: the [mixer] and [microphone_mixer] sections.
 * Their keys are the card's own names for its controls, so only the card can judge them fully. */
#pragma once

#include "common/settings.h"

#define MIXER_SECTION "mixer"
#define MICROPHONE_MIXER_SECTION "microphone_mixer"

typedef struct {
    const char *control; /* "Speaker Playback Volume" */
    const char *value;   /* "-20 dB"; or "-20 dB, -18 dB", one for each channel */
    Source source;
} MixerSetting;

typedef struct {
    MixerSetting *items; /* their texts belong to the Settings */
    size_t count;
} MixerConfig;

typedef enum { LEVEL_DB, LEVEL_PERCENT, LEVEL_STEP } LevelUnit;

typedef struct {
    double amount;
    LevelUnit unit;
} Level;

/* Free the config whether or not this succeeds. */
bool mixer_config_read(MixerConfig *config, Settings *settings, const char *section, Error *error);
void mixer_config_free(MixerConfig *config);

bool mixer_config_equal(const MixerConfig *a, const MixerConfig *b);

/* Cuts the next channel's part off a value. `*rest` is NULL after the last. */
char *mixer_next_channel(char **rest);

/* Each reads one channel's part: "-20 dB", "40%" or "12"; "on" or "off". */
bool mixer_parse_level(const char *text, Level *level, Error *error);
bool mixer_parse_switch(const char *text, bool *on, Error *error);
