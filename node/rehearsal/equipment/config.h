/* The imperfections of a rehearsed node's parts, as keys of its section in a scene. */
#pragma once

#include "common/settings.h"
#include "node/rehearsal/acoustics/loudspeaker.h"
#include "node/rehearsal/equipment/body.h"

/* A level at or under this leaves its fault out. */
#define EQUIPMENT_OFF_DB (-200.0)

typedef struct {
    double speaker_latency; /* ms */
    double speaker_sleep;   /* dBFS, the peak that wakes it */
    double clock_drift;     /* ppm */

    BodyConfig body;

    double microphone_swing; /* m, to either side */
    double microphone_agc;   /* dB, the most that it adds */
    double microphone_gate;  /* dBFS, the level that opens it */
    double microphone_dc;    /* of full scale */

    double mains_hum, mains_frequency; /* dBFS RMS, Hz */
    double supply_ticks;               /* dBFS peak */

    double card_crosstalk; /* dB, from output to input */
    double card_monitor;   /* dB, from input to output */

    int dead_speaker, dead_microphone; /* a channel from 1, or 0 for none */
    double dead_from, dead_until;      /* seconds */
} EquipmentConfig;

EquipmentConfig equipment_ideal(void);

/* Reads the bundle that `equipment` names, and over it the keys of both structs, from `sections`:
 * weakest first, ending with NULL. */
bool equipment_config_read(EquipmentConfig *config, LoudspeakerConfig *loudspeaker,
                           Settings *settings, const char *const *sections, Error *error);
