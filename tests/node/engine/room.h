/* One engine in a small room of random echoes, or in a measured one. */
#pragma once

#include "node/engine/engine.h"
#include "node/rehearsal/equipment/config.h"

enum { RATE = 48000 };

#define UNPLUGGED (-(double)INFINITY)

typedef struct {
    uint64_t seed;
    const char *agent;                /* NULL for a dense Squidback, whose level is steady */
    const char *response;             /* a file; NULL for the echoes */
    const EquipmentConfig *equipment; /* NULL for ideal */
    int inputs;                       /* 0 for one */
    double neighbour;                 /* the amplitude of three tones that move now and then */
} RoomPlan;

typedef struct {
    Engine *engine;
    EngineConfig config;
    double peak_db;  /* of the last play() */
    double howl;     /* the amplitude of a steady tone at the first microphone */
    size_t loopback; /* the input, from 1, that is wired to the output */
} TestRoom;

extern TestRoom room;

void build_room(RoomPlan plan);

/* Returns the speaker's level in dBFS. The engine must not allocate meanwhile. */
double play(double seconds, double loop_gain_db);
