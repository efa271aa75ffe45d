/* UDP sockets that never block. Wait for one with poll(), and end it with close(). */
#pragma once

#include <sys/types.h>

#include "common/net/address.h"

/* Binds every address, IPv4 and IPv6 alike (IPv4 alone where the system has no IPv6).
 * Port 0 takes a free one. Returns the socket, or -1. */
int udp_open(uint16_t port, Error *error);

/* Binds one address, such as loopback. */
int udp_open_at(const Address *address, Error *error);

uint16_t udp_port(int udp);

/* Asks for room to queue this much, for a socket that takes bursts. */
void udp_reserve(int udp, size_t bytes);

/* False when the packet did not leave: no route, or a full queue. */
bool udp_send(int udp, const Address *to, const void *bytes, size_t size);

/* Returns -1 when nothing waits, or else the packet's true size. That is more than `capacity`
 * for an oversized packet, whose end is then lost. */
ssize_t udp_receive(int udp, void *bytes, size_t capacity, Address *from);
