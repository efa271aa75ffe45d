#include "node/link/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/link/peers/mesh.h"

static const double CALL_INTERVAL_S = 0.25;

typedef struct Flight {
    struct Flight *next;
    double arrival_s;
    size_t from;
    RtpPacket packet;
} Flight;

typedef struct {
    size_t to;
    SimulatedPath path;
    Random random;
} Route;

typedef struct {
    LinkSimulation *simulation;
    size_t number;
    Mesh *mesh;
    double rate_hz, clock_speed;
    uint64_t samples;
    size_t period;
    double now_s; /* true time, where the mesh has its crystal's */
    double next_call_s;

    Route *routes;
    size_t route_count;
    Flight *inbound; /* in order of arrival */
} Station;

struct LinkSimulation {
    Random random;
    Station **stations;
    size_t station_count;
    SimulatedTap *tap;
    void *tap_context;
};

LinkSimulation *link_simulation_new(uint64_t seed)
{
    LinkSimulation *simulation = allocate(1, sizeof(LinkSimulation));
    simulation->random.state = seed;
    return simulation;
}

void link_simulation_free(LinkSimulation *simulation)
{
    if (!simulation) {
        return;
    }
    for (size_t i = 0; i < simulation->station_count; i++) {
        Station *station = simulation->stations[i];
        while (station->inbound) {
            Flight *flight = station->inbound;
            station->inbound = flight->next;
            free(flight);
        }
        mesh_free(station->mesh);
        free(station->routes);
        free(station);
    }
    free(simulation->stations);
    free(simulation);
}

/* A node's address is loopback, with its number for a port. */
static Address address_of(size_t number)
{
    return (Address){.v4 = {.sin_family = AF_INET,
                            .sin_port = htons((uint16_t)number),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}}};
}

static Route *find_route(const Station *station, size_t to)
{
    for (size_t i = 0; i < station->route_count; i++) {
        if (station->routes[i].to == to) {
            return &station->routes[i];
        }
    }
    return NULL;
}

static void launch(Station *station, Route *route, const RtpPacket *packet)
{
    Flight *flight = reallocate(NULL, 1, sizeof(Flight));
    flight->arrival_s = station->now_s + route->path.delay_s +
                        random_between(&route->random, 0, route->path.jitter_s);
    flight->from = station->number;
    flight->packet.size = packet->size;
    memcpy(flight->packet.bytes, packet->bytes, packet->size);

    Flight **place = &station->simulation->stations[route->to]->inbound;
    while (*place && (*place)->arrival_s <= flight->arrival_s) {
        place = &(*place)->next;
    }
    flight->next = *place;
    *place = flight;
}

static void transmit(void *context, const UdpPath *path, const RtpPacket *packet)
{
    Station *station = context;
    LinkSimulation *simulation = station->simulation;
    Route *route = find_route(station, address_port(&path->remote));
    if (!route) {
        return;
    }
    if (simulation->tap) {
        simulation->tap(simulation->tap_context, station->number, route->to, packet);
    }
    if (random_between(&route->random, 0, 1) >= route->path.loss) {
        launch(station, route, packet);
        if (random_between(&route->random, 0, 1) < route->path.duplicates) {
            launch(station, route, packet);
        }
    }
}

void link_simulation_restart(LinkSimulation *simulation, size_t number, SimulatedNode node)
{
    Station *station = simulation->stations[number];
    MeshSetup setup = {
        .node = number + 1,
        .name = node.name,
        .room = node.room,
        .key = node.key,
        .rate_hz = station->rate_hz,
        .send = transmit,
        .context = station,
    };
    params_init(LINK_PARAMS, &setup.config);
    if (node.config) {
        setup.config = *node.config;
    }
    mesh_free(station->mesh);
    station->mesh = mesh_new(&setup);
}

size_t link_simulation_add(LinkSimulation *simulation, SimulatedNode node)
{
    size_t number = simulation->station_count++;
    Station *station = allocate(1, sizeof(Station));
    station->simulation = simulation;
    station->number = number;
    station->rate_hz = node.rate_hz;
    station->clock_speed = 1 + 1e-6 * node.clock_ppm;
    simulation->stations = reallocate(simulation->stations, number + 1, sizeof(Station *));
    simulation->stations[number] = station;
    link_simulation_restart(simulation, number, node);
    return number;
}

static void set_route(Station *station, size_t to, SimulatedPath path)
{
    Route *route = find_route(station, to);
    if (!route) {
        station->routes = reallocate(station->routes, station->route_count + 1, sizeof(Route));
        route = &station->routes[station->route_count++];
        *route = (Route){.to = to, .random = {random_bits(&station->simulation->random)}};
    }
    route->path = path;
}

void link_simulation_join(LinkSimulation *simulation, size_t a, size_t b, SimulatedPath path)
{
    set_route(simulation->stations[a], b, path);
    set_route(simulation->stations[b], a, path);
}

double link_simulation_time_s(const LinkSimulation *simulation, size_t node)
{
    const Station *station = simulation->stations[node];
    return (double)station->samples / (station->rate_hz * station->clock_speed);
}

/* A packet sent within this same block waits for the next, so the nodes' order does not matter. */
static void deliver(Station *station, double until_s)
{
    while (station->inbound && station->inbound->arrival_s < until_s) {
        Flight *flight = station->inbound;
        station->inbound = flight->next;
        station->now_s = fmax(station->now_s, flight->arrival_s);
        double own_s = station->now_s * station->clock_speed;
        UdpPath path = {.remote = address_of(flight->from)};
        mesh_receive(station->mesh, &path, &flight->packet, own_s,
                     own_s + (double)station->period / station->rate_hz);
        free(flight);
    }
    station->now_s = until_s;
}

static void call_peers(Station *station, double own_s)
{
    station->next_call_s = own_s + CALL_INTERVAL_S;
    for (size_t i = 0; i < station->route_count; i++) {
        Address address = address_of(station->routes[i].to);
        if (!mesh_knows(station->mesh, &address)) {
            mesh_call(station->mesh, &address, own_s);
        }
    }
}

void link_simulation_pull(LinkSimulation *simulation, size_t node, float *from_peers, size_t count)
{
    Station *station = simulation->stations[node];
    station->period = max_size(station->period, count);
    deliver(station, link_simulation_time_s(simulation, node));
    double own_s = (double)station->samples / station->rate_hz;
    if (own_s >= station->next_call_s) {
        call_peers(station, own_s);
    }
    mesh_poll(station->mesh, own_s);
    mesh_mix(station->mesh, from_peers, count, own_s);
    station->samples += count;
}

void link_simulation_push(LinkSimulation *simulation, size_t node, const float *to_peers,
                          size_t count)
{
    mesh_send(simulation->stations[node]->mesh, to_peers, count);
}

size_t link_simulation_reports(const LinkSimulation *simulation, size_t node, LinkReport *reports)
{
    return mesh_reports(simulation->stations[node]->mesh, reports);
}

Mesh *link_simulation_mesh(LinkSimulation *simulation, size_t node)
{
    return simulation->stations[node]->mesh;
}

void link_simulation_tap(LinkSimulation *simulation, SimulatedTap *tap, void *context)
{
    simulation->tap = tap;
    simulation->tap_context = context;
}
