/* The way from the socket to the fleet and the log. One thread receives. */
#pragma once

#include "coordinator/fleet/counts.h"
#include "coordinator/fleet/fleet.h"
#include "coordinator/store/recorder.h"

typedef struct {
    int udp;
    const Key *key; /* NULL on a trusted network */
    const char *ensemble;
    Id log_id;
    Fleet *fleet;
    Recorder *recorder;
    PacketCounts counts;
    double drained_s; /* when the socket was last empty */
} Ingest;

/* Takes what waits at the socket, up to a bound so that a flood cannot starve the timers.
 * Returns true if that was all. */
bool ingest_receive(Ingest *ingest, const ClockSetting *clock);

/* Any thread may call it. */
void ingest_acknowledge(const Ingest *ingest, const Ack *ack, const UdpPath *path);
