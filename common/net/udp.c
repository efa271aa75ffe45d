#include "common/net/udp.h"

#include <errno.h>
#include <limits.h>
#include <linux/filter.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"

/* A packet counts against its socket's send buffer until it has left. Those for a host that has
 * been unplugged wait seconds for ARP, and fill the buffer; a larger one takes privilege. So a
 * packet that finds it full leaves by a twin: a socket on the same port, made for that packet
 * alone. The kernel bounds what waits for each host. */

typedef struct {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(struct timespec)) +
                                        CMSG_SPACE(sizeof(struct in_pktinfo)) +
                                        CMSG_SPACE(sizeof(struct in6_pktinfo))];
} Control;

static void set_option(int udp, int level, int option, int value)
{
    setsockopt(udp, level, option, &value, sizeof value);
}

static void close_keeping_errno(int udp)
{
    int cause = errno;
    close(udp);
    errno = cause;
}

/* Leaves the cause in errno. */
static int open_socket(const Address *address, bool twin)
{
    int udp = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (udp < 0) {
        return -1;
    }
    if (address->any.sa_family == AF_INET6) {
        set_option(udp, IPPROTO_IPV6, IPV6_V6ONLY, false);
    }
    set_option(udp, SOL_SOCKET, SO_REUSEPORT, twin);
    if (bind(udp, &address->any, address_size(address)) != 0) {
        close_keeping_errno(udp);
        return -1;
    }
    return udp;
}

static Address bound_address(int udp)
{
    Address address = {.v6 = {0}};
    getsockname(udp, &address.any, &(socklen_t){sizeof address});
    return address;
}

static int open_twin(int udp)
{
    Address address = bound_address(udp);
    return open_socket(&address, true);
}

/* The port is shared only once it is bound, so a second program still finds it taken. The filter
 * gives all that comes to the port's first socket; it can be set only while there is a twin. */
static void allow_twins(int udp)
{
    struct sock_filter choose_first = BPF_STMT(BPF_RET | BPF_K, 0);
    struct sock_fprog filter = {1, &choose_first};
    set_option(udp, SOL_SOCKET, SO_REUSEPORT, true);
    int twin = open_twin(udp);
    if (setsockopt(udp, SOL_SOCKET, SO_ATTACH_REUSEPORT_CBPF, &filter, sizeof filter) != 0) {
        set_option(udp, SOL_SOCKET, SO_REUSEPORT, false);
    }
    if (twin >= 0) {
        close(twin);
    }
}

static int open_bound(const Address *address)
{
    int udp = open_socket(address, false);
    if (udp >= 0) {
        set_option(udp, IPPROTO_IP, IP_PKTINFO, true);
        set_option(udp, IPPROTO_IPV6, IPV6_RECVPKTINFO, true);
        set_option(udp, SOL_SOCKET, SO_TIMESTAMPNS, true);
        allow_twins(udp);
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
    Address address = bound_address(udp);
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

/* Sending */

static void add_note(struct msghdr *message, int level, int type, const void *data, size_t size)
{
    message->msg_controllen = CMSG_SPACE(size);
    struct cmsghdr *note = message->msg_control;
    *note = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(note), data, size);
}

/* Linux takes IPv4 addresses as they are on a socket that serves both families. */
static bool send_once(int udp, UdpPath path, const void *bytes, size_t size)
{
    Control control = {0};
    union {
        const void *given;
        void *as_iovec_wants;
    } data = {bytes};
    struct msghdr message = {
        .msg_name = &path.remote,
        .msg_namelen = address_size(&path.remote),
        .msg_iov = &(struct iovec){data.as_iovec_wants, size},
        .msg_iovlen = 1,
        .msg_control = &control,
    };
    if (path.local.any.sa_family == AF_INET) {
        struct in_pktinfo source = {.ipi_spec_dst = path.local.v4.sin_addr};
        add_note(&message, IPPROTO_IP, IP_PKTINFO, &source, sizeof source);
    } else if (path.local.any.sa_family == AF_INET6) {
        struct in6_pktinfo source = {path.local.v6.sin6_addr, path.local.v6.sin6_scope_id};
        add_note(&message, IPPROTO_IPV6, IPV6_PKTINFO, &source, sizeof source);
    }
    return sendmsg(udp, &message, 0) == (ssize_t)size;
}

static bool send_past_backlog(int udp, UdpPath path, const void *bytes, size_t size)
{
    if (send_once(udp, path, bytes, size)) {
        return true;
    }
    int twin = errno == EAGAIN ? open_twin(udp) : -1;
    if (twin < 0) {
        return false;
    }
    bool sent = send_once(twin, path, bytes, size);
    close_keeping_errno(twin);
    return sent;
}

bool udp_send_along(int udp, const UdpPath *path, const void *bytes, size_t size)
{
    return send_past_backlog(udp, *path, bytes, size) ||
           (path->local.any.sa_family != AF_UNSPEC && udp_send(udp, &path->remote, bytes, size));
}

bool udp_send(int udp, const Address *to, const void *bytes, size_t size)
{
    return send_past_backlog(udp, (UdpPath){.remote = *to}, bytes, size);
}

/* Receiving */

/* An IPv4 packet on a socket of both families has both notes. Only IPv4's names an address of this
 * host when the packet was a broadcast. */
static void read_local_address(struct cmsghdr *note, Address *local)
{
    if (note->cmsg_level == IPPROTO_IP && note->cmsg_type == IP_PKTINFO) {
        struct in_pktinfo asked;
        memcpy(&asked, CMSG_DATA(note), sizeof asked);
        local->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = asked.ipi_spec_dst};
    } else if (note->cmsg_level == IPPROTO_IPV6 && note->cmsg_type == IPV6_PKTINFO) {
        struct in6_pktinfo asked;
        memcpy(&asked, CMSG_DATA(note), sizeof asked);
        if (!IN6_IS_ADDR_V4MAPPED(&asked.ipi6_addr) && !IN6_IS_ADDR_MULTICAST(&asked.ipi6_addr)) {
            local->v6 = (struct sockaddr_in6){
                .sin6_family = AF_INET6,
                .sin6_addr = asked.ipi6_addr,
                .sin6_scope_id = IN6_IS_ADDR_LINKLOCAL(&asked.ipi6_addr) ? asked.ipi6_ifindex : 0,
            };
        }
    }
}

static void read_age(struct cmsghdr *note, double *age_s)
{
    if (note->cmsg_level == SOL_SOCKET && note->cmsg_type == SCM_TIMESTAMPNS) {
        struct timespec stamp;
        memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        *age_s = clock_wall_s() - (double)stamp.tv_sec - 1e-9 * (double)stamp.tv_nsec;
    }
}

ssize_t udp_receive_along(int udp, void *bytes, size_t capacity, UdpPath *path, double *age_s)
{
    Address source = {.v6 = {0}};
    Control control;
    struct msghdr message = {
        .msg_name = &source,
        .msg_namelen = sizeof source,
        .msg_iov = &(struct iovec){bytes, capacity},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control,
    };
    ssize_t size = recvmsg(udp, &message, MSG_TRUNC);
    if (size < 0) {
        return -1;
    }
    *path = (UdpPath){address_from_socket(&source.any), {.v6 = {0}}};
    double waited_s = 0;
    for (struct cmsghdr *note = CMSG_FIRSTHDR(&message); note; note = CMSG_NXTHDR(&message, note)) {
        read_local_address(note, &path->local);
        read_age(note, &waited_s);
    }
    if (age_s) {
        *age_s = waited_s;
    }
    return size;
}

ssize_t udp_receive(int udp, void *bytes, size_t capacity, Address *from)
{
    UdpPath path;
    ssize_t size = udp_receive_along(udp, bytes, capacity, &path, NULL);
    if (size >= 0 && from) {
        *from = path.remote;
    }
    return size;
}
