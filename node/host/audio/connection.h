/* A JACK client that waits for the server and comes back after it.
 *
 * Any call into JACK hangs while the server is frozen, so a thread of the connection's own makes
 * them all. The functions here only read what that thread has published. */
#pragma once

#include "node/host/audio/wiring.h"

/* libjack maps this file once in the life of a process. If it is removed, as when /dev/shm is
 * emptied, the process can join no later server, and must start afresh. */
#define CONNECTION_REGISTRY "/dev/shm/jack-shm-registry"

typedef struct Connection Connection;

/* Runs on JACK's audio thread, and must fill every speaker. */
typedef void CycleHandler(void *context, const Cycle *cycle);

typedef struct {
    AudioStream stream;
    unsigned period;    /* samples */
    unsigned xruns;     /* since the connection was made */
    unsigned answers;   /* a probe keeps asking the server; how often it has answered */
    int priority;       /* the audio thread's real-time priority; 0 if it has none */
    float load_percent; /* JACK's own figure: the share of a period that all its clients take */
    WiringStatus wiring;
    bool freewheeling;
    bool refused;  /* the last attempt was answered at once: no server, or the name is taken */
    bool stranded; /* this process can never join again; see CONNECTION_REGISTRY */
} ConnectionStatus;

/* The JACK server that this process joins or starts. */
const char *connection_server_name(void);

/* The wiring must outlive the connection. */
Connection *connection_new(const Wiring *wiring, CycleHandler *handler, void *context);

ConnectionStatus connection_status(Connection *connection);

/* Asks it to close, and waits up to `patience_s`. Once this has returned true the connection is
 * freed and the handler is never called again. It may be repeated until then. */
bool connection_close(Connection *connection, double patience_s);
