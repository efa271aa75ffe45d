/* UDP sockets that never block. Wait for one with poll(), and end it with close(). */
#pragma once

#include <sys/types.h>

#include "common/net/address.h"

/* The two ends of an exchange. A reply must leave from the address that was asked (RFC 1122,
 * 4.1.3.5), or NATs and firewalls drop it: keep the path that a packet came by, and send along it.
 */
typedef struct {
    Address remote;
    Address local; /* its port is unused; all zeros lets the system choose */
} UdpPath;

/* Binds every address, IPv4 and IPv6 alike (IPv4 alone where the system has no IPv6).
 * Port 0 takes a free one. Returns the socket, or -1. */
int udp_open(uint16_t port, Error *error);

/* Binds one address, such as loopback. */
int udp_open_at(const Address *address, Error *error);

uint16_t udp_port(int udp);

/* Asks for room to queue this much, for a socket that takes bursts. */
void udp_reserve(int udp, size_t bytes);

/* False when the packet did not leave, with the cause in errno: no route, most often. Packets that
 * wait for a host that is gone never keep it back. If the local address is no longer this host's,
 * the system chooses another. */
bool udp_send_along(int udp, const UdpPath *path, const void *bytes, size_t size);

/* For a packet that is no reply. */
bool udp_send(int udp, const Address *to, const void *bytes, size_t size);

/* Returns -1 when nothing waits, or else the packet's true size. That is more than `capacity`
 * for an oversized packet, whose end is then lost. `age_s`, which may be NULL, gets how long it has
 * waited, by the wall clock, which may have stepped meanwhile. */
ssize_t udp_receive_along(int udp, void *bytes, size_t capacity, UdpPath *path, double *age_s);

/* For a packet that gets no reply. `from` may be NULL. */
ssize_t udp_receive(int udp, void *bytes, size_t capacity, Address *from);
