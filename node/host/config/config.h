/* All that a node has been told: its config, its flags, and the files that they name.
 *
 * It never changes once loaded; a reload makes another. An old one lives on for as long as its
 * sound is fading out, so configs are counted. Only the main thread holds and releases them. */
#pragma once

#include "node/engine/config.h"
#include "node/host/audio/wiring.h"
#include "node/host/config/card.h"
#include "node/host/config/hours.h"
#include "node/host/config/midi.h"
#include "node/host/config/mixer.h"
#include "node/host/config/network.h"
#include "node/host/config/options.h"
#include "node/link/config.h"
#include "node/score/track.h"
#include "node/show/timeline.h"

typedef struct {
    /* [node] */
    const char *name;
    const char *room;
    Point position;
    int seed; /* 0 for a new one at each start */
    EngineConfig engine;

    /* [jack] */
    bool connect;
    TextList capture, playback;

    /* [osc] */
    int osc_port; /* 0 for none */

    CardConfig card;
    MixerConfig mixer, microphone_mixer;
    MidiConfig midi;
    ScoreConfig score;
    Hours hours;
    NetworkConfig network;
    LinkConfig link;

    /* Made from those. */
    Id id;
    Wiring wiring;
    Score *sheet;
    Track *track; /* this node's part of the score; NULL without one */

    char **warnings; /* about what it could take, but may have misread */
    size_t warning_count;

    char default_name[NAME_SIZE];
    Settings *settings;
    size_t holders;
} NodeConfig;

extern const ParamTable NODE_PARAMS, JACK_PARAMS, OSC_PARAMS;

/* Also proves that its engine can be made at `rate_hz`; 0 stands for the card's rate. It logs
 * the warnings. */
NodeConfig *config_load(const Options *options, double rate_hz, Error *error);

/* The same with nothing logged, for trying again and again. */
NodeConfig *config_try(const Options *options, Error *error);

/* Takes the settings over, whether or not it succeeds. It tries no engine. */
NodeConfig *config_from_settings(Settings *settings, Error *error);

NodeConfig *config_hold(NodeConfig *config);

/* NULL is ignored. */
void config_release(NodeConfig *config);

/* The agent's name, or the patch's file without its folder. */
const char *config_piece(const NodeConfig *config);

/* Whether it has opening hours, or a score with an agreed start. */
bool config_needs_time(const NodeConfig *config);

/* Whether one may take over from the other with the same telemetry; and with the same JACK ports
 * and peers too. */
bool config_same_identity(const NodeConfig *a, const NodeConfig *b);
bool config_same_connections(const NodeConfig *a, const NodeConfig *b);
