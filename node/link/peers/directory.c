#include "node/link/peers/directory.h"

#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/net/discovery.h"
#include "common/net/lookup.h"
#include "common/text.h"

static const double ROUND_S = 0.25;

/* Avahi lists a machine that has lost power for long, so the calls thin out. */
enum { EAGER_ROUNDS = 120, ROUNDS_PER_LATE_CALL = 4 };

typedef struct {
    char name[NAME_SIZE];
    Lookup *lookup; /* NULL for one that was found */
    AddressList addresses;
    unsigned unanswered; /* rounds */
    bool warned;
} Entry;

struct Directory {
    Entry entries[LINK_MAX_CONTACTS + DISCOVERY_MAX_SERVICES]; /* the config's come first */
    size_t named_count, count;
    Discovery *discovery;
    uint64_t generation;
    char room[NAME_SIZE];
    bool other_rooms_only, has_key, warned_of_found;
    double next_round_s;
};

static void add_named(Directory *directory, const char *text)
{
    Endpoint endpoint;
    Error ignored;
    if (endpoint_parse(text, LINK_DEFAULT_PORT, &endpoint, &ignored)) {
        Entry *entry = &directory->entries[directory->count++];
        report_text(entry->name, sizeof entry->name, text);
        entry->lookup = lookup_new(&endpoint);
        /* A number has had its warning as the config was read. */
        entry->warned = address_from_number(endpoint.host, endpoint.port, &(Address){0});
    }
}

Directory *directory_new(const LinkConfig *config, const LinkNode *node)
{
    Directory *directory = allocate(1, sizeof(Directory));
    directory->has_key = node->key != NULL;
    directory->other_rooms_only = config->other_rooms_only;
    report_text(directory->room, sizeof directory->room, node->room);
    for (size_t i = 0; i < config->peer.count; i++) {
        add_named(directory, config->peer.items[i].text);
    }
    directory->named_count = directory->count;
    if (node->discovery) {
        Service self = {.id = node->id};
        report_text(self.name, sizeof self.name, node->name);
        report_text(self.ensemble, sizeof self.ensemble, node->ensemble);
        directory->discovery = discovery_new(&self, SERVICE_NONE, SERVICE_NODE);
    }
    return directory;
}

void directory_free(Directory *directory)
{
    if (!directory) {
        return;
    }
    for (size_t i = 0; i < directory->named_count; i++) {
        lookup_free(directory->entries[i].lookup);
    }
    if (directory->discovery) {
        discovery_free(directory->discovery);
    }
    free(directory);
}

static void add_found(Directory *directory, const Service *service)
{
    if (!service->link_port ||
        (directory->other_rooms_only && names_equal(service->room, directory->room))) {
        return;
    }
    Entry *entry = &directory->entries[directory->count++];
    *entry = (Entry){.addresses = service->addresses};
    report_text(entry->name, sizeof entry->name, service->name);
    for (size_t i = 0; i < entry->addresses.count; i++) {
        address_set_port(&entry->addresses.items[i], service->link_port);
    }
}

static void refresh_found(Directory *directory)
{
    uint64_t generation = discovery_generation(directory->discovery);
    if (generation == directory->generation) {
        return;
    }
    directory->generation = generation;
    directory->count = directory->named_count;
    Service *services = allocate(DISCOVERY_MAX_SERVICES, sizeof(Service));
    size_t count = discovery_list(directory->discovery, services, DISCOVERY_MAX_SERVICES);
    for (size_t i = 0; i < count; i++) {
        add_found(directory, &services[i]);
    }
    free(services);
}

/* Tries one address in each round. */
static void call_entry(Directory *directory, Entry *entry, Mesh *mesh, double now_s)
{
    AddressList usable = {0};
    for (size_t i = 0; i < entry->addresses.count; i++) {
        const Address *address = &entry->addresses.items[i];
        if (mesh_knows(mesh, address)) {
            entry->unanswered = 0;
            return;
        }
        if (directory->has_key || address_is_loopback(address)) {
            usable.items[usable.count++] = *address;
        }
    }
    bool *warned = entry->lookup ? &entry->warned : &directory->warned_of_found;
    if (usable.count == 0 && entry->addresses.count > 0 && !*warned) {
        *warned = true;
        log_warning(LINK_NEEDS_KEY, entry->name);
    }
    unsigned round = entry->unanswered++;
    unsigned stride = round < EAGER_ROUNDS ? 1 : ROUNDS_PER_LATE_CALL;
    if (usable.count > 0 && round % stride == 0) {
        mesh_call(mesh, &usable.items[round / stride % usable.count], now_s);
    }
}

void directory_call(Directory *directory, Mesh *mesh, double now_s)
{
    if (now_s < directory->next_round_s) {
        return;
    }
    directory->next_round_s = now_s + ROUND_S;
    if (directory->discovery) {
        refresh_found(directory);
    }
    for (Entry *entry = directory->entries; entry < directory->entries + directory->count;
         entry++) {
        if (entry->lookup) {
            entry->addresses = lookup_addresses(entry->lookup);
        }
        call_entry(directory, entry, mesh, now_s);
    }
}
