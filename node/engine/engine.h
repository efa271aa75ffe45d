/* One node's whole signal path, the same under JACK and in rehearsal:
 *
 *     microphones > input trim > agent or patch > + peers > safety stage > speakers
 *
 * It counts time in samples and touches no file, socket or clock. One thread at a time may use it.
 * It fades in when it is made. */
#pragma once

#include "node/engine/config.h"
#include "node/engine/faults.h"

typedef struct Engine Engine;

typedef struct {
    const float *const *microphones; /* config->inputs of them */
    float *const *speakers;          /* config->outputs of them; they may overlap the microphones */
    const float *from_peers;         /* mono, added to every speaker; or NULL */
    float *to_peers;                 /* gets the agent's sound alone, in mono; or NULL */
    size_t count;                    /* any number */
} EngineBlock;

typedef enum {
    LOOP_FIXED,     /* input_gain is a number, so the loop is not measured */
    LOOP_SEARCHING, /* listening for the speaker */
    LOOP_FOUND,
    LOOP_BROKEN, /* the microphone does not hear the speaker; the search goes on */
} LoopState;

/* The meters cover the last whole tenth of a second; the counts run from the start. */
typedef struct {
    uint64_t samples;
    float input_db, input_peak_db;   /* dBFS before the trim; SILENCE_DB for digital silence */
    float output_db, output_peak_db; /* dBFS at the speakers */
    float tone_hz;                   /* the speakers' main tone; 0 when none stands out */
    float input_gain_db;
    float loop_gain_db; /* speaker to microphone, at its peak; NaN while unknown */
    float limiter_db;   /* the deepest gain reduction, 0 or more */
    LoopState loop;
    SoundFaults faults;
    bool faded_out;
    uint64_t limited_samples; /* while the limiter turned the sound down */
    uint64_t clipped_samples; /* at full scale in a microphone */
    uint64_t resets;          /* after a NaN or an infinity */
} EngineStatus;

Engine *engine_new(const EngineConfig *config, double rate_hz, uint64_t seed, Error *error);
void engine_free(Engine *engine);

SHOAL_REALTIME void engine_process(Engine *engine, EngineBlock block);

/* Changes one of config->agent's parameters. */
SHOAL_REALTIME void engine_set(Engine *engine, const Param *param, double value);

/* Hands the agent a MIDI message. */
SHOAL_REALTIME void engine_take_midi(Engine *engine, const uint8_t message[3]);

/* Fades in or out over config->fade. */
SHOAL_REALTIME void engine_fade(Engine *engine, bool audible);

/* Turns the ceiling down from config->ceiling, or back up to it but never past. */
SHOAL_REALTIME void engine_set_ceiling(Engine *engine, double ceiling_db);

/* For an engine that has not played yet and takes over from another in the same place: starts from
 * the loop gain that the other had found, and does not search. */
SHOAL_REALTIME void engine_inherit_level(Engine *engine, const Engine *previous);

SHOAL_REALTIME EngineStatus engine_status(const Engine *engine);

/* The agent's readings, in the order of config->agent->readings. */
SHOAL_REALTIME void engine_read(const Engine *engine, float *values);
