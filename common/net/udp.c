#include "common/net/udp.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Leaves the cause in errno. */
static int open_bound(const Address *address)
{
    int udp = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (udp < 0) {
        return -1;
    }
    if (address->any.sa_family == AF_INET6) {
        setsockopt(udp, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    }
    if (bind(udp, &address->any, address_size(address)) != 0) {
        int cause = errno;
        close(udp);
        errno = cause;
        return -1;
    }
    return udp;
}

int udp_open(uint16_t port, Error *error)
{
    int udp = open_bound(&(Address){.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)}});
    if (udp < 0 && errno == EAFNOSUPPORT) {
        udp = open_bound(&(Address){.v4 = {.sin_family = AF_INET, .sin_port = htons(port)}});
    }
    if (udp < 0) {
        error_set(error, "cannot open UDP port %u: %s", port, strerror(errno));
    }
    return udp;
}

int udp_open_at(const Address *address, Error *error)
{
    int udp = open_bound(address);
    if (udp < 0) {
        const char *cause = strerror(errno);
        error_set(error, "cannot open UDP at %s: %s", address_show(address).text, cause);
    }
    return udp;
}

uint16_t udp_port(int udp)
{
    Address address = {.v6 = {0}};
    getsockname(udp, &address.any, &(socklen_t){sizeof address});
    return address_port(&address);
}

void udp_reserve(int udp, size_t bytes)
{
    int size = (int)min_size(bytes, INT_MAX / 2);
    /* The first needs privilege; the second is held to net.core.rmem_max. */
    if (setsockopt(udp, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) != 0) {
        setsockopt(udp, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
    }
}

bool udp_send(int udp, const Address *to, const void *bytes, size_t size)
{
    /* Linux takes an IPv4 address as it is on a socket that serves both families. */
    return sendto(udp, bytes, size, 0, &to->any, address_size(to)) == (ssize_t)size;
}

ssize_t udp_receive(int udp, void *bytes, size_t capacity, Address *from)
{
    Address source = {.v6 = {0}};
    ssize_t size =
        recvfrom(udp, bytes, capacity, MSG_TRUNC, &source.any, &(socklen_t){sizeof source});
    if (size >= 0 && from) {
        *from = address_from_socket(&source.any);
    }
    return size;
}
