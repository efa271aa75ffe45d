/* What the coordinator writes into its log, apart from the nodes' records.
 * Times are seconds since 1970 by the coordinator's clock. */
#pragma once

#include "common/net/report.h"

typedef enum { ALERT_UNCHANGED, ALERT_OPENED, ALERT_CLOSED } AlertChange;

static const char *const ALERT_CHANGE_NAMES[] = {"", "opened", "closed", NULL};

typedef struct {
    double time;
    Id node;              /* 0 when it is about the coordinator */
    char name[NAME_SIZE]; /* the node's, at that time */
    Id run;               /* with `sequence`, 0 unless a node sent it */
    uint32_t sequence;
    Severity severity;
    char kind[WORD_SIZE];
    AlertChange alert;
    bool past; /* an alert that was found in a backlog, and says nothing of the present */
    char text[TEXT_SIZE];
} LogEvent;

/* What is remembered of a node across a restart of the coordinator. */
typedef struct {
    Id id, run, boot;
    char name[NAME_SIZE], agent[NAME_SIZE], room[NAME_SIZE], version[WORD_SIZE];
    float x_m, y_m, z_m;
    double last_seen;
    uint32_t stored_through; /* when recalled: the log has the run's records up to here */
    bool stopped;            /* it said goodbye */
    bool forgotten;          /* it is no longer expected, and only its history remains */
} KnownNode;
