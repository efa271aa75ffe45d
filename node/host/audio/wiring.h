/* A JACK client's name and ports, and what they are connected to. */
#pragma once

#include <jack/jack.h>

#include "common/net/report.h"
#include "node/host/audio/cycle.h"

/* The JACK client that brings in a microphone on a second card. */
#define BRIDGE_CLIENT "shoal-microphone"

/* Each list holds JACK port names. Empty or "auto" means the sound card's ports, and "none" leaves
 * the connections to someone else. */
typedef struct {
    const char *name;
    bool probe; /* it only watches the server: any name will do, and it logs nothing */
    size_t inputs, outputs;
    bool has_midi;
    TextList capture, playback, midi;
    bool bridged; /* the microphones are BRIDGE_CLIENT's, not the sound card's */
} Wiring;

typedef struct {
    jack_port_t *inputs[AGENT_MAX_CHANNELS], *outputs[AGENT_MAX_CHANNELS];
    jack_port_t *midi;
} Ports;

typedef struct {
    bool can_play, can_record; /* whether JACK has any such port on its card */
    bool unheard;              /* the outputs are meant for the card, which cannot play */
    char missing[TEXT_SIZE];   /* the channels that lack a port, and what to check; or empty */
} WiringStatus;

/* Refuses a list that names no port, or that would add two outputs into one speaker. */
bool wiring_check(const Wiring *wiring, Error *error);

bool wiring_equal(const Wiring *a, const Wiring *b);

/* The rest talk to the server, and hang if it is frozen. */

bool wiring_register(const Wiring *wiring, jack_client_t *client, Ports *ports);

/* Makes every connection that it can, and removes none. */
WiringStatus wiring_connect(const Wiring *wiring, jack_client_t *client, const Ports *ports);
