/* What the HTTP server shows. Its threads only read these. */
#pragma once

#include "coordinator/fleet/counts.h"
#include "coordinator/fleet/fleet.h"
#include "coordinator/notify/notifier.h"
#include "coordinator/store/recorder.h"

typedef struct {
    const char *ensemble;
    bool keyed;
    atomic_bool discovering; /* an Avahi daemon is answering */
    Fleet *fleet;
    Store *store;
    Recorder *recorder;
    Notifier *notifier; /* NULL without an alert command */
    const PacketCounts *counts;
} Site;
