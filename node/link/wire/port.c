#include "node/link/wire/port.h"

#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/udp.h"

enum { QUEUE_BYTES = 1024 * 1024 };

static int open_at(const char *host, uint16_t number, Error *error)
{
    Address address;
    address_from_number(host, number, &address);
    return udp_open_at(&address, error);
}

/* The kernel notes when each packet comes, so the thread need not wake for it. */
static void prepare(int udp)
{
    udp_reserve(udp, QUEUE_BYTES);
    setsockopt(udp, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
}

bool link_port_open(LinkPort *port, uint16_t number, bool loopback_only, Error *error)
{
    port->ipv4 = loopback_only ? open_at("127.0.0.1", number, error) : udp_open(number, error);
    if (port->ipv4 < 0) {
        return error_append(error, "; each node on a machine needs a link port of its own");
    }
    Error no_ipv6;
    port->ipv6 = loopback_only ? open_at("::1", number, &no_ipv6) : port->ipv4;
    prepare(port->ipv4);
    if (port->ipv6 >= 0) {
        prepare(port->ipv6);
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

static bool receive(int udp, RtpPacket *packet, Address *from, double *age_s)
{
    Address source = {.v6 = {0}};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
    struct msghdr message = {
        .msg_name = &source,
        .msg_namelen = sizeof source,
        .msg_iov = &(struct iovec){packet->bytes, sizeof packet->bytes},
        .msg_iovlen = 1,
        .msg_control = control,
        .msg_controllen = sizeof control,
    };
    ssize_t size = recvmsg(udp, &message, MSG_TRUNC);
    if (size < 0) {
        return false;
    }
    packet->size = (size_t)size;
    *from = address_from_socket(&source.any);
    *age_s = 0;
    struct cmsghdr *note = CMSG_FIRSTHDR(&message);
    if (note && note->cmsg_type == SCM_TIMESTAMPNS) {
        struct timespec stamp;
        memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        *age_s = clock_wall_s() - (double)stamp.tv_sec - 1e-9 * (double)stamp.tv_nsec;
    }
    return true;
}

bool link_port_receive(LinkPort *port, RtpPacket *packet, Address *from, double *age_s)
{
    return receive(port->ipv4, packet, from, age_s) ||
           (has_second_socket(port) && receive(port->ipv6, packet, from, age_s));
}
