/* The link's UDP port. Without a key it is open on loopback alone, so nothing from outside even
 * reaches the program. It never blocks. One thread at a time may use it. */
#pragma once

#include "common/net/udp.h"
#include "node/link/wire/rtp.h"

typedef struct {
    int ipv4, ipv6; /* one socket may serve both; -1 for none */
    double next_warning_s;
} LinkPort;

bool link_port_open(LinkPort *port, uint16_t number, bool loopback_only, Error *error);
void link_port_close(LinkPort *port);

/* A MeshSend, whose context is the port. Sound that cannot leave is logged now and then. */
void link_port_send(void *context, const UdpPath *path, const RtpPacket *packet);

/* False when nothing waits. An oversized packet is given its true size. `age_s` is how long it has
 * waited, by the wall clock, which may have stepped meanwhile. */
bool link_port_receive(LinkPort *port, RtpPacket *packet, UdpPath *path, double *age_s);
