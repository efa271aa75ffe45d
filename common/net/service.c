#include "common/net/service.h"

#include <avahi-common/malloc.h>
#include <stdlib.h>
#include <string.h>

#include "common/net/protocol.h"

const char *service_type(ServiceKind kind)
{
    return kind == SERVICE_NODE ? "_shoal._udp" : "_shoal-monitor._udp";
}

static AvahiStringList *add_text(AvahiStringList *txt, const char *key, const char *value)
{
    return *value ? avahi_string_list_add_pair(txt, key, value) : txt;
}

AvahiStringList *service_to_txt(const Service *service)
{
    AvahiStringList *txt = avahi_string_list_add_printf(NULL, "protocol=%d", PROTOCOL_VERSION);
    txt = add_text(txt, "id", id_show(service->id).text);
    txt = add_text(txt, "name", service->name);
    txt = add_text(txt, "ensemble", service->ensemble);
    txt = add_text(txt, "agent", service->agent);
    txt = add_text(txt, "version", SHOAL_VERSION);
    txt = add_text(txt, "room", service->room);
    if (service->link_port) {
        txt = avahi_string_list_add_printf(txt, "link=%u", service->link_port);
    }
    return txt;
}

static void read_text(AvahiStringList *txt, const char *key, char *field, size_t size)
{
    AvahiStringList *item = txt ? avahi_string_list_find(txt, key) : NULL;
    char *value = NULL;
    if (item) {
        avahi_string_list_get_pair(item, NULL, &value, NULL);
    }
    report_text(field, size, value);
    avahi_free(value);
}

bool service_from_txt(AvahiStringList *txt, Service *service)
{
    read_text(txt, "name", service->name, sizeof service->name);
    read_text(txt, "ensemble", service->ensemble, sizeof service->ensemble);
    read_text(txt, "agent", service->agent, sizeof service->agent);
    read_text(txt, "version", service->version, sizeof service->version);
    read_text(txt, "room", service->room, sizeof service->room);

    char word[WORD_SIZE];
    read_text(txt, "link", word, sizeof word);
    long link_port = strtol(word, NULL, 10);
    service->link_port = link_port > 0 && link_port <= UINT16_MAX ? (uint16_t)link_port : 0;

    read_text(txt, "id", word, sizeof word);
    return id_parse(word, &service->id) && service->id != 0;
}

bool service_equal(const Service *a, const Service *b)
{
    return a->id == b->id && a->port == b->port && a->link_port == b->link_port &&
           strcmp(a->name, b->name) == 0 && strcmp(a->ensemble, b->ensemble) == 0 &&
           strcmp(a->agent, b->agent) == 0 && strcmp(a->room, b->room) == 0 &&
           strcmp(a->version, b->version) == 0 && address_list_equal(&a->addresses, &b->addresses);
}
