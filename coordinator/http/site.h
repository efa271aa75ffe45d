/* What the HTTP server shows. Its threads only read these. */
#pragma once

#include "coordinator/fleet/counts.h"
#include "coordinator/fleet/fleet.h"
#include "coordinator/store/recorder.h"

typedef struct {
    const char *ensemble, *db_path;
    bool keyed;
    atomic_bool discovering; /* an Avahi daemon is answering */
    Fleet *fleet;
    Recorder *recorder;
    const PacketCounts *counts;
} Site;
