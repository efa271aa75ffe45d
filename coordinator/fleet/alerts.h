/* The kinds of alert, and their settings. */
#pragma once

#include "common/net/report.h"
#include "common/param.h"

typedef enum {
    /* Found in records. A cause comes before its effects. */
    ALERT_BAD_CONFIG,
    ALERT_NO_CARD,
    ALERT_JACK_DOWN,
    ALERT_MISSING_PORT,
    ALERT_MICROPHONE_BRIDGE,
    ALERT_DEAD_MICROPHONE,
    ALERT_FOREIGN_HOWL,
    ALERT_WIRED_LOOP,
    ALERT_BROKEN_LOOP,
    ALERT_SILENT,
    ALERT_STUCK_TONE,
    ALERT_CLIPPING,
    ALERT_XRUNS,
    ALERT_HEAT,
    ALERT_UNDERVOLTAGE,
    ALERT_MIXER,
    ALERT_MIXER_PUT_BACK,
    ALERT_CONFIG_WARNING,
    /* Found in how packets come. */
    ALERT_LOST,
    ALERT_UNHEARD,
    ALERT_RESTART_LOOP,
    /* The coordinator's own. */
    ALERT_LOG_FAILING,
    ALERT_KIND_COUNT,
} AlertKind;

enum { RECORD_ALERT_COUNT = ALERT_LOST, NODE_ALERT_COUNT = ALERT_LOG_FAILING };
enum { ALERT_MAX_RESTARTS = 16 };

typedef struct {
    const char *name; /* "dead-microphone" */
    Severity severity;
    const char *title;
    const char *check; /* what the installer should look at */
} AlertType;

extern const AlertType ALERT_TYPES[ALERT_KIND_COUNT];

/* NULL when there is no such name. */
const AlertType *alert_type_named(const char *name);

typedef struct {
    const char *command, *summary_at, *heartbeat;
    double heartbeat_every;
    TextList ignore;
    double lost_after, dead_microphone, silent_after, stuck_after, heat;
    int xruns, restarts;
} AlertConfig;

extern const ParamTable ALERT_PARAMS;

/* Checks what the table cannot: the names in `ignore`. */
bool alert_config_check(const AlertConfig *config, Error *error);

bool alert_is_ignored(const AlertConfig *config, AlertKind kind, const char *node,
                      const char *agent);
