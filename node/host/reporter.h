/* All that a node says about itself: to its log, to systemd and to coordinators. Main thread. */
#pragma once

#include "node/host/audio/connection.h"
#include "node/host/audio/process.h"

/* How things stand, for the report of each second. */
typedef struct {
    const NodeConfig *config;
    NodeState state;
    ConnectionStatus jack;
    EngineStatus engine;
    double ceiling_db;
    double score_s;
    bool memory_locked;
    Link *link; /* may be NULL */
} Situation;

Telemetry *reporter_start(const NodeConfig *config, Error *error);

/* Logs it too. */
SHOAL_PRINTF(4, 5)
void report_event(Telemetry *telemetry, Severity severity, const char *kind, const char *format,
                  ...);

/* A trouble is an alert on every coordinator until it is over. The text gives the particulars, in
 * up to 255 bytes. Only a change is logged, so both may be called every second. */
SHOAL_PRINTF(3, 4)
void report_trouble(Telemetry *telemetry, TroubleKind kind, const char *format, ...);
void report_trouble_over(Telemetry *telemetry, TroubleKind kind);

void report_sound(Telemetry *telemetry, const Progress *progress, bool resting, unsigned xruns);

void report_situation(Telemetry *telemetry, const Situation *situation);

/* Prints the status line on standard output; on a terminal, over the last one. */
void report_meters(NodeState state, const EngineStatus *engine);
