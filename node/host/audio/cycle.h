/* One period of audio, as the connection to JACK hands it to the audio thread. */
#pragma once

#include "node/agents/agent.h"

enum { CYCLE_MAX_MIDI = 64 };

/* A stretch of unbroken audio at one rate. Each connection to JACK starts a new one, and so does
 * each change of rate. */
typedef struct {
    unsigned id; /* 0 while there is none */
    unsigned rate_hz;
} AudioStream;

typedef struct {
    uint8_t status, number, value;
} MidiMessage;

typedef struct {
    unsigned stream_id;
    size_t count;
    size_t inputs, outputs;
    const float *microphones[AGENT_MAX_CHANNELS];
    float *speakers[AGENT_MAX_CHANNELS]; /* they may overlap the microphones */
    size_t midi_count;
    MidiMessage midi[CYCLE_MAX_MIDI];
} Cycle;
