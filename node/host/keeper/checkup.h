/* Judges one run of jackd or zita-a2j, by what it prints and by how JACK treats a client. */
#pragma once

#include "node/host/audio/connection.h"
#include "node/host/keeper/jackd.h"

/* What a probing client sees. */
typedef struct {
    ConnectionStatus jack;
    unsigned cycles;
} Vitals;

/* A count that must keep moving. */
typedef struct {
    unsigned count;
    double deadline_s;
} Pulse;

typedef struct {
    bool is_server, must_record;
    double began_s;
    unsigned old_stream_id; /* the probe may not have left the last server yet */
    Pulse cycles, answers;
    Entrance entrance;
    bool proven;            /* it has worked */
    char reason[TEXT_SIZE]; /* the first complaint that it printed before then; or empty */
} Checkup;

Checkup checkup_begin(bool is_server, bool must_record, Vitals vitals);

/* Takes a line of its output. True if that announces a gap in the microphone's sound. */
bool checkup_hear(Checkup *checkup, const char *line);

/* What is wrong with a program that is still running; NULL if nothing is. */
const char *checkup_fault(Checkup *checkup, Vitals vitals);
