/* What the main thread of a running node keeps. node.c, controls.c and reload.c share it. */
#pragma once

#include "node/host/audio/player.h"
#include "node/host/card_news.h"
#include "node/host/osc_input.h"
#include "node/host/reporter.h"
#include "node/host/schedule.h"
#include "node/host/status_file.h"
#include "node/host/system/service.h"

typedef struct {
    const Options *options;
    NodeConfig *config;
    NodeConfig *wired; /* the one whose wiring the connection reads */
    Schedule schedule;
    Telemetry *telemetry;
    OscInput *osc;
    Player *player;
    Connection *connection;
    CardNews card_news;
    StatusFile status_file;
    Watchdog watchdog;
    bool memory_locked;

    /* What was last heard of the audio. */
    ConnectionStatus jack;
    EngineStatus engine;
    unsigned heard_stream_id; /* 0 while audio does not advance */
    double heard_s, silent_s; /* the last report, and the last that said all is faded out */

    /* To stop, or to take a config that needs other connections, it first fades out. */
    bool stopping;
    NodeConfig *next;
    double leaving_s; /* when that fade began */

    double pips_start_s, pips_end_s;
    double next_second_s;
    NodeState state; /* as last announced */
} Node;

bool node_is_resting(const Node *node);
bool node_is_leaving(const Node *node);
void node_begin_leaving(Node *node);

/* Opens a connection for the present config. Any earlier one has closed. */
void node_connect(Node *node);
