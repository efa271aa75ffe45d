/* Where packets go: HOST:PORT as the user writes it, and IPv4 or IPv6 socket addresses.
 * Nothing here blocks; lookup.h turns names into addresses. Any thread may call it. */
#pragma once

#include <netinet/in.h>

#include "common/error.h"

typedef struct {
    char host[256]; /* a name or a number, without brackets */
    uint16_t port;
} Endpoint;

/* IPv4 is always held as AF_INET, never mapped into IPv6. All zeros is no address. */
typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Address;

enum { ADDRESS_LIST_MAX = 6 };

/* The ways to reach one host, the likeliest first: IPv4, then IPv6, then link-local IPv6. */
typedef struct {
    Address items[ADDRESS_LIST_MAX];
    size_t count;
} AddressList;

typedef struct {
    char text[80];
} AddressText;

/* Reads "name:9000", "192.0.2.1:9000", "[2001:db8::1]:9000" or "[fe80::1%eth0]:9000".
 * The port may be left out unless `default_port` is 0. */
bool endpoint_parse(const char *text, uint16_t default_port, Endpoint *endpoint, Error *error);

/* False when `host` is a name and not a number. */
bool address_from_number(const char *host, uint16_t port, Address *address);

/* Copies an AF_INET or AF_INET6 address that the system gave. */
Address address_from_socket(const struct sockaddr *given);

socklen_t address_size(const Address *address);
uint16_t address_port(const Address *address);
void address_set_port(Address *address, uint16_t port);
bool address_equal(const Address *a, const Address *b);
bool address_is_loopback(const Address *address);

/* "192.0.2.1:9000" or "[2001:db8::1]:9000". */
AddressText address_show(const Address *address);

/* Keeps the order and skips a double. A full list loses its least likely address. */
void address_list_add(AddressList *list, const Address *address);
bool address_list_equal(const AddressList *a, const AddressList *b);
