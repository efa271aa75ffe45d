/* The kinds of alert, and the rules that find trouble in a node's records. The rules count
 * records, one to a second, and read no clock. One thread at a time may use a watch. */
#pragma once

#include "common/net/report.h"
#include "common/param.h"

typedef enum {
    /* Found in records. */
    ALERT_JACK_DOWN,
    ALERT_DEAD_MICROPHONE,
    ALERT_BROKEN_LOOP,
    ALERT_SILENT,
    ALERT_STUCK_TONE,
    ALERT_CLIPPING,
    ALERT_XRUNS,
    ALERT_HEAT,
    ALERT_UNDERVOLTAGE,
    /* Found in how packets come. */
    ALERT_LOST,
    ALERT_UNHEARD,
    ALERT_RESTART_LOOP,
    /* The coordinator's own. */
    ALERT_LOG_FAILING,
    ALERT_KIND_COUNT,
} AlertKind;

enum { RECORD_ALERT_COUNT = ALERT_LOST, NODE_ALERT_COUNT = ALERT_LOG_FAILING };
enum { ALERT_TEXT_SIZE = 176, ALERT_MAX_RESTARTS = 16 };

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
    const char *command;
    TextList ignore;
    double lost_after, dead_microphone, silent_after, stuck_after, heat;
    int xruns, restarts;
} AlertConfig;

extern const ParamTable ALERT_PARAMS;

/* Checks what the table cannot: the names in `ignore`. */
bool alert_config_check(const AlertConfig *config, Error *error);

bool alert_is_ignored(const AlertConfig *config, AlertKind kind, const char *node,
                      const char *agent);

/* Starts as all zeros. */
typedef struct {
    double evidence[RECORD_ALERT_COUNT];
    int calm_s[RECORD_ALERT_COUNT];
    float held_tone_hz;
} AlertWatch;

/* Takes a node's next record for one of the first RECORD_ALERT_COUNT kinds, and says whether that
 * alert should now be open. */
bool alert_observe(AlertWatch *watch, const AlertConfig *config, AlertKind kind,
                   const Record *record, bool open);

/* Says what was seen, for an alert that this record has opened. */
void alert_describe(const AlertWatch *watch, AlertKind kind, const Record *record,
                    char text[ALERT_TEXT_SIZE]);
