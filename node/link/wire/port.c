#include "node/link/wire/port.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/link/wire/greeting.h"

static const double WARNING_INTERVAL_S = 600;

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

/* Greetings are not logged: they also try addresses that this host has no route to. */
void link_port_send(void *context, const UdpPath *path, const RtpPacket *packet)
{
    LinkPort *port = context;
    int udp = path->remote.any.sa_family == AF_INET ? port->ipv4 : port->ipv6;
    if (udp_send_along(udp, path, packet->bytes, packet->size) || greeting_is(packet)) {
        return;
    }
    const char *cause = strerror(errno);
    if (clock_monotonic_s() >= port->next_warning_s) {
        port->next_warning_s = clock_monotonic_s() + WARNING_INTERVAL_S;
        log_warning("cannot send sound to %s: %s", address_show(&path->remote).text, cause);
    }
}

static bool receive(int udp, RtpPacket *packet, UdpPath *path, double *age_s)
{
    ssize_t size = udp_receive_along(udp, packet->bytes, sizeof packet->bytes, path, age_s);
    packet->size = size < 0 ? 0 : (size_t)size;
    return size >= 0;
}

bool link_port_receive(LinkPort *port, RtpPacket *packet, UdpPath *path, double *age_s)
{
    return receive(port->ipv4, packet, path, age_s) ||
           (has_second_socket(port) && receive(port->ipv6, packet, path, age_s));
}
