#include "common/net/address.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ACCEPTED "write HOST:PORT, such as laptop.local:7465, 192.0.2.1:7465 or [2001:db8::1]:7465"

static bool made_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

static bool is_name(const char *host)
{
    for (const char *letter = host; *letter; letter++) {
        if (!isalnum((unsigned char)*letter) && !strchr("-._", *letter)) {
            return false;
        }
    }
    struct in_addr number;
    return !made_of(host, "0123456789.") || inet_pton(AF_INET, host, &number) == 1;
}

/* The interface after a % is not checked, since it may appear later. */
static bool is_ipv6(const char *host)
{
    char digits[INET6_ADDRSTRLEN + 1];
    snprintf(digits, sizeof digits, "%.*s", (int)strcspn(host, "%"), host);
    struct in6_addr number;
    return inet_pton(AF_INET6, digits, &number) == 1;
}

static bool parse_port(const char *text, uint16_t *port)
{
    long number = made_of(text, "0123456789") ? strtol(text, NULL, 10) : 0;
    *port = (uint16_t)number;
    return number >= 1 && number <= UINT16_MAX;
}

bool endpoint_parse(const char *text, uint16_t default_port, Endpoint *endpoint, Error *error)
{
    bool bracketed = text[0] == '[';
    const char *host = text + bracketed;
    size_t length = strcspn(host, bracketed ? "]" : ":");
    const char *rest = host + length + (bracketed && host[length]);
    *endpoint = (Endpoint){.port = default_port};

    if (!bracketed && strchr(text, ':') != strrchr(text, ':')) {
        return error_set(error, "\"%s\" has several colons; " ACCEPTED, text);
    }
    if (length == 0 || length >= sizeof endpoint->host || (bracketed && !host[length]) ||
        (*rest && *rest != ':')) {
        return error_set(error, "\"%.300s\" is not an address; " ACCEPTED, text);
    }
    memcpy(endpoint->host, host, length);
    if (!(bracketed ? is_ipv6(endpoint->host) : is_name(endpoint->host))) {
        return error_set(error, "\"%s\" is not a host name or number; " ACCEPTED, endpoint->host);
    }
    if (*rest && !parse_port(rest + 1, &endpoint->port)) {
        return error_set(error, "\"%s\" is not a port; accepted: 1 to 65535", rest + 1);
    }
    return endpoint->port != 0 || error_set(error, "\"%s\" has no port; " ACCEPTED, text);
}

bool address_from_number(const char *host, uint16_t port, Address *address)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    if (getaddrinfo(host, NULL, &hints, &found) != 0) {
        return false;
    }
    *address = address_from_socket(found->ai_addr);
    address_set_port(address, port);
    freeaddrinfo(found);
    return true;
}

Address address_from_socket(const struct sockaddr *given)
{
    Address address;
    memset(&address, 0, sizeof address);
    memcpy(&address, given, given->sa_family == AF_INET6 ? sizeof address.v6 : sizeof address.v4);
    if (given->sa_family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&address.v6.sin6_addr)) {
        struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = address.v6.sin6_port};
        v4.sin_addr.s_addr = address.v6.sin6_addr.s6_addr32[3];
        memset(&address, 0, sizeof address);
        address.v4 = v4;
    }
    return address;
}

static bool is_v6(const Address *address)
{
    return address->any.sa_family == AF_INET6;
}

socklen_t address_size(const Address *address)
{
    return is_v6(address) ? sizeof address->v6 : sizeof address->v4;
}

uint16_t address_port(const Address *address)
{
    return ntohs(is_v6(address) ? address->v6.sin6_port : address->v4.sin_port);
}

void address_set_port(Address *address, uint16_t port)
{
    *(is_v6(address) ? &address->v6.sin6_port : &address->v4.sin_port) = htons(port);
}

bool address_equal(const Address *a, const Address *b)
{
    if (a->any.sa_family != b->any.sa_family || address_port(a) != address_port(b)) {
        return false;
    }
    if (is_v6(a)) {
        return IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr) &&
               a->v6.sin6_scope_id == b->v6.sin6_scope_id;
    }
    return a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
}

bool address_is_loopback(const Address *address)
{
    if (is_v6(address)) {
        return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
    }
    return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

AddressText address_show(const Address *address)
{
    char host[64] = "?";
    getnameinfo(&address->any, address_size(address), host, sizeof host, NULL, 0, NI_NUMERICHOST);
    AddressText shown;
    snprintf(shown.text, sizeof shown.text, is_v6(address) ? "[%s]:%u" : "%s:%u", host,
             address_port(address));
    return shown;
}

static int unlikeliness(const Address *address)
{
    return is_v6(address) ? 1 + IN6_IS_ADDR_LINKLOCAL(&address->v6.sin6_addr) : 0;
}

void address_list_add(AddressList *list, const Address *address)
{
    size_t place = 0;
    for (; place < list->count; place++) {
        if (address_equal(&list->items[place], address)) {
            return;
        }
        if (unlikeliness(&list->items[place]) > unlikeliness(address)) {
            break;
        }
    }
    if (place == ADDRESS_LIST_MAX) {
        return;
    }
    list->count = min_size(list->count + 1, ADDRESS_LIST_MAX);
    for (size_t i = list->count - 1; i > place; i--) {
        list->items[i] = list->items[i - 1];
    }
    list->items[place] = *address;
}

bool address_list_equal(const AddressList *a, const AddressList *b)
{
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++) {
        equal = address_equal(&a->items[i], &b->items[i]);
    }
    return equal;
}
