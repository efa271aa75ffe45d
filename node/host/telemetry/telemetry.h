/* A node's voice on the network. A thread of its own advertises the node, finds coordinators, reads
 * the system's sensors, makes a record every second, and keeps six hours of records and events
 * until each coordinator has stored them.
 *
 * Everything flows outward: nothing that arrives can be read through this interface. The calls
 * copy what they are given and never wait for the network. Any thread but the audio thread. */
#pragma once

#include "common/net/address.h"
#include "common/net/key.h"
#include "common/net/report.h"
#include "node/engine/engine.h"

enum { TELEMETRY_MAX_MONITORS = 8 };

typedef struct {
    const char *name, *ensemble; /* each under NAME_SIZE bytes */
    Id id;                       /* id_of_node(name) */
    const Key *key;              /* NULL trusts the network, and logs once that it does */
    const Endpoint *monitors;    /* endpoint_parse() with PROTOCOL_DEFAULT_PORT */
    size_t monitor_count;
    bool discovery;
    uint16_t link_port; /* advertised to peers; 0 when peer audio is off */
    NodeInfo info;      /* start from node_info_unknown() */
} TelemetryConfig;

/* A tenth of a second of sound. Counts are totals; they may start again with a new engine. */
typedef struct {
    EngineStatus engine;
    ReadingTable readings;
    const float *values;
    bool resting;
    uint64_t xruns;
    float dsp_load_percent;
    float worst_callback_ms; /* since the last sample */
} TelemetrySample;

typedef struct Telemetry Telemetry;

/* Raises the event "started". With no monitors and no discovery it opens no socket. */
Telemetry *telemetry_new(const TelemetryConfig *config, Error *error);

/* A clean stop: raises "stopped", makes a last record in that state, and gives the coordinators
 * that are answering up to a second to store it. */
void telemetry_free(Telemetry *telemetry);

/* Call it ten times a second while audio advances, and not otherwise: a second with no sample is
 * recorded as no-audio, so the truth gets out even when the caller hangs. */
void telemetry_sample(Telemetry *telemetry, const TelemetrySample *sample);

/* Each holds until the next call. */
void telemetry_set_info(Telemetry *telemetry, const NodeInfo *info);
void telemetry_set_links(Telemetry *telemetry, const LinkReport *links, size_t count);

/* A trouble is in the record of each second in which it was raised, however briefly. Each returns
 * whether anything changed: raising one again only replaces its text. */
bool telemetry_raise(Telemetry *telemetry, TroubleKind kind, const char *text);
bool telemetry_clear(Telemetry *telemetry, TroubleKind kind);

/* Those that are raised now, oldest first. */
TroubleList telemetry_troubles(Telemetry *telemetry);

/* `kind` is a short word for programs, such as "jack-lost". It does not write to the node's log. */
SHOAL_PRINTF(4, 5)
void telemetry_event(Telemetry *telemetry, Severity severity, const char *kind, const char *format,
                     ...);
