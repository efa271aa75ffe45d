#include "node/rehearsal/venue.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/rehearsal/acoustics/loop_gain.h"
#include "node/rehearsal/carrier.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/station.h"
#include "node/rehearsal/visitor.h"

#define DEAF_PEAK 1e-7 /* a loop this weak is a silent channel, not a quiet one */

enum {
    MAX_SOURCES = SCENE_MAX_CHANNELS + SCENE_MAX_VISITORS,
    MAX_RECEIVERS = SCENE_MAX_CHANNELS + EARS,
};

/* One building, with the spots and blocks of sound that go in and come out. */
typedef struct {
    Room *room;
    Spot sources[MAX_SOURCES], receivers[MAX_RECEIVERS], bodies[SCENE_MAX_VISITORS];
    const float *in[MAX_SOURCES];
    float *out[MAX_RECEIVERS];
    size_t source_count, receiver_count, body_count;
} Space;

typedef struct {
    Station station;
    Space *space;
    Span sources, receivers;
    double own_peak;
} Node;

struct Venue {
    const Scene *scene;
    size_t block;
    Space *spaces; /* by building */
    Node nodes[SCENE_MAX_NODES];
    Visitor visitors[SCENE_MAX_VISITORS];
    Wanderer wanderers[SCENE_MAX_VISITORS];
    Carrier *carriers; /* the nodes', the visitors', and last the listener's */
    size_t carrier_count;
    Hrtf *hrtf;
    float ear_gain;
    float **played, **visiting, **heard, **at_ears;

    /* The current call's, for the pool. */
    const float *const *speakers;
    float *const *microphones;
};

static Space *space_of(const Venue *venue, const Place *place)
{
    return &venue->spaces[venue->scene->rooms[place->room].building];
}

static Span add_sources(Space *space, const Spot *spots, float *const *blocks, size_t count)
{
    Span span = {space->source_count, count};
    for (size_t i = 0; i < count; i++) {
        space->sources[space->source_count] = spots[i];
        space->in[space->source_count++] = blocks[i];
    }
    return span;
}

static Span add_receivers(Space *space, const Spot *spots, float *const *blocks, size_t count)
{
    Span span = {space->receiver_count, count};
    for (size_t i = 0; i < count; i++) {
        space->receivers[space->receiver_count] = spots[i];
        space->out[space->receiver_count++] = blocks[i];
    }
    return span;
}

static Carrier *add_carrier(Venue *venue, const Place *place)
{
    bool measured = venue->scene->rooms[place->room].measured;
    Carrier *carrier = &venue->carriers[venue->carrier_count++];
    *carrier = (Carrier){measured ? NULL : scene_building_of(venue->scene, place->room),
                         place->position, place->track, .on_route = place->walks};
    return carrier;
}

static void add_node(Venue *venue, size_t index)
{
    const SceneNode *config = &venue->scene->nodes[index];
    Node *node = &venue->nodes[index];
    node->station = station_make(venue->scene, index, venue->block);
    node->space = space_of(venue, &config->place);
    node->sources = add_sources(node->space, config->speakers,
                                &venue->played[config->first_speaker], node->station.outputs);
    node->receivers = add_receivers(node->space, config->microphones,
                                    &venue->heard[config->first_microphone], node->station.inputs);
    Carrier *carrier = add_carrier(venue, &config->place);
    carrier_take(carrier, &node->space->sources[node->sources.first], node->sources.count, false);
    carrier_take(carrier, &node->space->receivers[node->receivers.first], node->receivers.count,
                 true);
}

static bool add_visitor(Venue *venue, size_t index, Error *error)
{
    const SceneVisitor *config = &venue->scene->visitors[index];
    Space *space = space_of(venue, &config->place);
    Carrier *carrier = add_carrier(venue, &config->place);
    Spot *body = &space->bodies[space->body_count++];
    *body = config->spot;
    carrier_take(carrier, body, 1, false);
    if (config->file) {
        Spot *mouth = &space->sources[add_sources(space, body, &venue->visiting[index], 1).first];
        mouth->body = body;
        carrier_take(carrier, mouth, 1, false);
    }
    if (config->wander && !config->place.walks) {
        carrier->wanderer = &venue->wanderers[index];
        *carrier->wanderer = wanderer_make(carrier->building, body->position,
                                           scene_seed(venue->scene, SEED_STROLL, index));
    }
    return visitor_load(&venue->visitors[index], venue->scene, index, error);
}

static bool add_listener(Venue *venue, Error *error)
{
    const SceneListener *listener = &venue->scene->listener;
    Space *space = space_of(venue, &listener->place);
    Span ears = add_receivers(space, listener->ears, venue->at_ears, EARS);
    Carrier *carrier = add_carrier(venue, &listener->place);
    carrier->facing = listener->facing * M_PI / 180;
    if (listener->kind == EARS_BINAURAL) {
        venue->hrtf = hrtf_load(listener->hrtf, venue->scene->rate, error);
        if (!venue->hrtf) {
            return error_locate(error, listener->hrtf_source);
        }
        space->receivers[ears.first].hrtf = venue->hrtf;
        space->receiver_count = ears.first + 1;
        carrier->turns = true;
    }
    carrier_take(carrier, &space->receivers[ears.first], space->receiver_count - ears.first, false);
    return true;
}

static bool furnish(Venue *venue, Error *error)
{
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        add_node(venue, i);
    }
    for (size_t i = 0; i < venue->scene->visitor_count; i++) {
        if (!add_visitor(venue, i, error)) {
            return false;
        }
    }
    return add_listener(venue, error);
}

static bool build_rooms(Venue *venue, Error *error)
{
    const Scene *scene = venue->scene;
    for (size_t i = 0; i < scene->room_count; i++) {
        Space *space = &venue->spaces[scene->rooms[i].building];
        RoomLayout layout = {space->sources,      space->receivers,      space->bodies,
                             space->source_count, space->receiver_count, space->body_count,
                             scene->rate,         venue->block};
        if (!space->room) {
            space->room = scene->rooms[i].measured
                              ? measured_room_new(layout, error)
                              : modelled_room_new(layout, scene_building_of(scene, i));
        }
        if (!space->room) {
            return false;
        }
    }
    return true;
}

static bool measure_loops(Venue *venue, Error *error)
{
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        const SceneNode *config = &venue->scene->nodes[i];
        Node *node = &venue->nodes[i];
        node->own_peak =
            loop_peak(node->space->room, node->sources, node->receivers, node->station.speakers[0],
                      config->equipment.body, venue->scene->rate);
        if (node->own_peak < DEAF_PEAK) {
            return error_at(error, config->microphones[0].given_at,
                            "%s would not hear itself: its response is silent from 50 Hz to 10 kHz",
                            config->name);
        }
    }
    return true;
}

static double strongest_peak(const Venue *venue, const Space *space)
{
    double peak = 0;
    for (const Node *node = venue->nodes; node < venue->nodes + venue->scene->node_count; node++) {
        peak = node->space == space ? fmax(peak, node->own_peak) : peak;
    }
    return peak;
}

/* The loop gain is set at the microphone. A measured matrix keeps its balance: one gain serves all
 * of it, and brings the strongest of its loops to the room's figure. */
static void set_gains(Venue *venue)
{
    const Scene *scene = venue->scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        const SceneNode *node = &scene->nodes[i];
        const SceneRoom *room = &scene->rooms[node->place.room];
        bool follows_room = isnan(node->mounting.loop_gain);
        double peak = follows_room && room->measured ? strongest_peak(venue, venue->nodes[i].space)
                                                     : venue->nodes[i].own_peak;
        double wanted = db_to_gain(follows_room ? room->loop_gain : node->mounting.loop_gain);
        venue->nodes[i].station.microphone_gain = (float)(wanted / peak);
    }
    venue->ear_gain = (float)(db_to_gain(scene->listener.level) /
                              strongest_peak(venue, space_of(venue, &scene->listener.place)));
}

Venue *venue_new(const Scene *scene, size_t block, Error *error)
{
    Venue *venue = allocate(1, sizeof *venue);
    venue->scene = scene;
    venue->block = block;
    venue->spaces = allocate(scene->building_count, sizeof(Space));
    venue->carriers = allocate(scene->node_count + scene->visitor_count + 1, sizeof(Carrier));
    venue->played = channels_new(scene->speaker_count, block);
    venue->visiting = channels_new(scene->visitor_count, block);
    venue->heard = channels_new(scene->microphone_count, block);
    venue->at_ears = channels_new(EARS, block);
    if (!furnish(venue, error) || !build_rooms(venue, error) || !measure_loops(venue, error)) {
        venue_free(venue);
        return NULL;
    }
    set_gains(venue);
    return venue;
}

void venue_free(Venue *venue)
{
    if (!venue) {
        return;
    }
    for (size_t i = 0; i < venue->scene->building_count; i++) {
        if (venue->spaces[i].room) {
            venue->spaces[i].room->destroy(venue->spaces[i].room);
        }
    }
    for (size_t i = 0; i < venue->scene->visitor_count; i++) {
        free(venue->visitors[i].sound.samples);
    }
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        equipment_free(venue->nodes[i].station.equipment);
    }
    hrtf_free(venue->hrtf);
    free(venue->carriers);
    free(venue->spaces);
    free(venue->played);
    free(venue->visiting);
    free(venue->heard);
    free(venue->at_ears);
    free(venue);
}

static void drive_speakers(void *context, size_t node)
{
    Venue *venue = context;
    size_t first = venue->scene->nodes[node].first_speaker;
    station_play(&venue->nodes[node].station, &venue->speakers[first], &venue->played[first]);
}

static void pick_up(void *context, size_t node)
{
    Venue *venue = context;
    size_t first = venue->scene->nodes[node].first_microphone;
    station_pick_up(&venue->nodes[node].station, read_only(&venue->heard[first]),
                    &venue->microphones[first]);
}

static void advance_people(Venue *venue, uint64_t now)
{
    for (size_t i = 0; i < venue->scene->visitor_count; i++) {
        memset(venue->visiting[i], 0, venue->block * sizeof(float));
        if (now != VENUE_PAUSED) {
            visitor_play(&venue->visitors[i], now, venue->visiting[i], venue->block);
        }
    }
    double rate_hz = venue->scene->rate, step_s = (double)venue->block / rate_hz;
    for (size_t i = 0; i < venue->carrier_count; i++) {
        if (now != VENUE_PAUSED) {
            carrier_follow(&venue->carriers[i], (double)(now + venue->block) / rate_hz, step_s);
        }
        carrier_step(&venue->carriers[i], step_s);
    }
}

void venue_process(Venue *venue, uint64_t now, const float *const *speakers,
                   float *const *microphones, float *const *ears, ThreadPool *pool)
{
    const Scene *scene = venue->scene;
    venue->speakers = speakers;
    venue->microphones = microphones;
    thread_pool_run(pool, drive_speakers, venue, scene->node_count);
    advance_people(venue, now);
    for (size_t i = 0; i < scene->building_count; i++) {
        Space *space = &venue->spaces[i];
        space->room->process(space->room, space->in, space->out, pool);
    }
    thread_pool_run(pool, pick_up, venue, scene->node_count);
    for (size_t ear = 0; ear < EARS; ear++) {
        for (size_t n = 0; n < venue->block; n++) {
            ears[ear][n] = venue->ear_gain * venue->at_ears[ear][n];
        }
    }
}

/* Returns its carrier, and which of that one's loads it is; SIZE_MAX if it is the whole. */
static Carrier *find_thing(const Venue *venue, Thing thing, size_t *load)
{
    const Scene *scene = venue->scene;
    *load = SIZE_MAX;
    if (thing.kind == THING_LISTENER) {
        return &venue->carriers[venue->carrier_count - 1];
    }
    if (thing.kind == THING_NODE || thing.kind == THING_VISITOR) {
        return &venue->carriers[thing.index + (thing.kind == THING_NODE ? 0 : scene->node_count)];
    }
    bool speaker = thing.kind == THING_SPEAKER;
    size_t node = 0, channel = thing.index;
    for (; channel >= (speaker ? venue->nodes[node].sources : venue->nodes[node].receivers).count;
         node++) {
        channel -= (speaker ? venue->nodes[node].sources : venue->nodes[node].receivers).count;
    }
    *load = channel + (speaker ? 0 : venue->nodes[node].sources.count);
    return &venue->carriers[node];
}

void venue_move(Venue *venue, Thing thing, Point place)
{
    size_t load;
    Carrier *carrier = find_thing(venue, thing, &load);
    if (load == SIZE_MAX) {
        carrier_put(carrier, place);
    } else {
        carrier_put_load(carrier, load, place);
    }
}

void venue_turn_listener(Venue *venue, double degrees)
{
    carrier_face(&venue->carriers[venue->carrier_count - 1], degrees * M_PI / 180);
}

void venue_seek(Venue *venue, double time_s)
{
    for (size_t i = 0; i < venue->carrier_count; i++) {
        Carrier *carrier = &venue->carriers[i];
        if (carrier->track) {
            carrier->on_route = carrier->track->x.count > 0;
            carrier_follow(carrier, time_s, 0);
        }
    }
}

Point venue_position(const Venue *venue, Thing thing)
{
    size_t load;
    const Carrier *carrier = find_thing(venue, thing, &load);
    return load == SIZE_MAX ? carrier->position : carrier->loads[load].spot->position;
}

double venue_listener_facing(const Venue *venue)
{
    const Carrier *carrier = &venue->carriers[venue->carrier_count - 1];
    return remainder(carrier->facing + carrier->turn, 2 * M_PI) * 180 / M_PI;
}

double venue_loop_gain_db(const Venue *venue, size_t node)
{
    return 20 * log10(venue->nodes[node].own_peak * venue->nodes[node].station.microphone_gain);
}

size_t venue_response_length(const Venue *venue)
{
    size_t length = 0;
    for (size_t i = 0; i < venue->scene->building_count; i++) {
        length = max_size(length, venue->spaces[i].room->response_length);
    }
    return length;
}

void venue_responses(const Venue *venue, size_t node, size_t speaker, float *const *responses)
{
    const Scene *scene = venue->scene;
    const Node *playing = &venue->nodes[node];
    float *heard[SCENE_MAX_CHANNELS] = {0};
    size_t count = 0;
    for (size_t other = 0; other < scene->node_count; other++) {
        const Node *hearing = &venue->nodes[other];
        for (size_t i = 0; hearing->space == playing->space && i < hearing->receivers.count; i++) {
            heard[count++] = responses[scene->nodes[other].first_microphone + i];
        }
    }
    const Room *room = playing->space->room;
    room->add_responses(room, (Probe){{playing->sources.first + speaker, 1}, {0, count}, true},
                        heard);
    for (size_t i = 0; i < count; i++) {
        Loudspeaker filter = loudspeaker_make(scene->nodes[node].loudspeaker, scene->rate);
        loudspeaker_filter(&filter, heard[i], venue_response_length(venue));
    }
}
