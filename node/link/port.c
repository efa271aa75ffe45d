#include "node/link/port.h"

#include <unistd.h>

#include "common/net/udp.h"

enum { QUEUE_BYTES = 1024 * 1024 };

static int open_at(const char *host, uint16_t number, Error *error)
{
    Address address;
    address_from_number(host, number, &address);
    return udp_open_at(&address, error);
}

bool link_port_open(LinkPort *port, uint16_t number, bool loopback_only, Error *error)
{
    port->ipv4 = loopback_only ? open_at("127.0.0.1", number, error) : udp_open(number, error);
    if (port->ipv4 < 0) {
        return error_append(error, "; each node on a machine needs a link port of its own");
    }
    Error no_ipv6;
    port->ipv6 = loopback_only ? open_at("::1", number, &no_ipv6) : port->ipv4;
    udp_reserve(port->ipv4, QUEUE_BYTES);
    if (port->ipv6 >= 0) {
        udp_reserve(port->ipv6, QUEUE_BYTES);
    }
    return true;
}

static bool has_second_socket(const LinkPort *port)
{
    return port->ipv6 >= 0 && port->ipv6 != port->ipv4;
}

void link_port_close(LinkPort *port)
{
    if (has_second_socket(port)) {
        close(port->ipv6);
    }
    close(port->ipv4);
}

void link_port_send(void *port, const Address *to, const RtpPacket *packet)
{
    const LinkPort *sockets = port;
    udp_send(to->any.sa_family == AF_INET ? sockets->ipv4 : sockets->ipv6, to, packet->bytes,
             packet->size);
}

bool link_port_receive(LinkPort *port, RtpPacket *packet, Address *from)
{
    ssize_t size = udp_receive(port->ipv4, packet->bytes, sizeof packet->bytes, from);
    if (size < 0 && has_second_socket(port)) {
        size = udp_receive(port->ipv6, packet->bytes, sizeof packet->bytes, from);
    }
    packet->size = (size_t)size;
    return size >= 0;
}
