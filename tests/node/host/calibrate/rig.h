/* A loop for a calibration to measure, without JACK: rehearsal's equipment, and faults of the same
 * kinds that are modelled otherwise, around a measured or a made-up room. */
#pragma once

#include "node/host/calibrate/measurement.h"
#include "node/rehearsal/equipment/config.h"

enum { RIG_PERIOD = 256 };

/* Each part is left out while its first field is 0. Unlike rehearsal's, this hum and these ticks
 * come before the gate and the automatic gain. */
typedef struct {
    const char *room; /* in the shared folder; NULL for decaying noise, at 16 kHz */
    double reverberation_s;
    double loop_gain_db, noise_db;
    size_t inputs, outputs;
    uint64_t seed;
    EquipmentConfig equipment;
    LoudspeakerConfig loudspeaker;

    struct {
        double level_db, mains_hz; /* thirty harmonics, of mains that wander */
    } buzz;
    struct {
        double peak_db, mean_interval_s; /* irregular, and ringing */
    } ticks;
    struct {
        double open_db, close_db, depth_db, hold_s, release_s; /* on peaks */
    } gate;
    struct {
        double target_db, most_db, down_db_per_s, up_db_per_s; /* on its own output */
    } automatic_gain;
    struct {
        double waking_db, waking_s, awake_s; /* on the RMS */
    } standby;
    double whine_db; /* a steady 1 kHz */
} RigConfig;

RigConfig rig_healthy(const char *room, double loop_gain_db);

typedef struct {
    bool measured;
    Findings findings;
    Error error;
    double round_trip_s; /* the true one, without drift */
    double loudest_db;   /* at any speaker, from the ceiling */
} Outcome;

Outcome rig_calibrate(const RigConfig *config);
