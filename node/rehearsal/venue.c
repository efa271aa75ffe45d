#include "node/rehearsal/venue.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/dsp/random.h"
#include "node/rehearsal/acoustics/loop_gain.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/equipment/equipment.h"
#include "node/rehearsal/visitor.h"
#include "node/rehearsal/walker.h"

#define DEAF_PEAK 1e-7 /* a loop this weak is a silent channel, not a quiet one */

enum {
    MAX_SOURCES = SCENE_MAX_CHANNELS + SCENE_MAX_VISITORS,
    MAX_RECEIVERS = SCENE_MAX_CHANNELS + EARS,
};

/* One room, with the spots and blocks of sound that go in and come out. */
typedef struct {
    Room *room;
    Spot sources[MAX_SOURCES], receivers[MAX_RECEIVERS];
    const float *in[MAX_SOURCES];
    float *out[MAX_RECEIVERS];
    size_t source_count, receiver_count;
} Space;

/* A node's hardware. */
typedef struct {
    Span sources, receivers; /* in its space */
    Loudspeaker speakers[AGENT_MAX_CHANNELS];
    Equipment *equipment;
    double own_peak;
    float microphone_gain, noise_gain;
    Random noise;
} Station;

struct Venue {
    const Scene *scene;
    size_t block;
    Space *spaces;
    Station stations[SCENE_MAX_NODES];
    Visitor visitors[SCENE_MAX_VISITORS];
    Walker walkers[SCENE_MAX_NODES + 1];
    size_t walker_count;
    float ear_gain;
    float **played, **visiting, **heard, **at_ears;

    /* The current call's, for the pool. */
    const float *const *speakers;
    float *const *microphones;
};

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

static void add_walker(Venue *venue, Place place, Span sources, Span receivers)
{
    Space *space = &venue->spaces[place.room];
    Walker *walker = &venue->walkers[venue->walker_count++];
    *walker =
        (Walker){place.track, venue->scene->rooms[place.room].size, .position = place.position};
    walker_carry(walker, &space->sources[sources.first], sources.count);
    walker_carry(walker, &space->receivers[receivers.first], receivers.count);
}

static void set_up_station(Venue *venue, size_t index)
{
    const Scene *scene = venue->scene;
    const SceneNode *node = &scene->nodes[index];
    Station *station = &venue->stations[index];
    Space *space = &venue->spaces[node->place.room];
    station->sources = add_sources(space, node->speakers, &venue->played[node->first_speaker],
                                   (size_t)node->engine.outputs);
    station->receivers =
        add_receivers(space, node->microphones, &venue->heard[node->first_microphone],
                      (size_t)node->engine.inputs);
    for (size_t i = 0; i < station->sources.count; i++) {
        station->speakers[i] = loudspeaker_make(node->loudspeaker, scene->rate);
    }
    station->equipment = equipment_new(
        &node->equipment,
        (EquipmentFormat){station->receivers.count, station->sources.count, venue->block,
                          scene->rate, scene_seed(scene, SEED_EQUIPMENT, index)});
    station->noise = (Random){scene_seed(scene, SEED_NOISE, index)};
    station->noise_gain = (float)db_to_gain(scene->rooms[node->place.room].noise);
    if (node->place.walks) {
        add_walker(venue, node->place, station->sources, station->receivers);
    }
}

static bool furnish(Venue *venue, Error *error)
{
    const Scene *scene = venue->scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        set_up_station(venue, i);
    }
    for (size_t i = 0; i < scene->visitor_count; i++) {
        if (!visitor_load(&venue->visitors[i], scene, i, error)) {
            return false;
        }
        add_sources(&venue->spaces[scene->visitors[i].place.room], &scene->visitors[i].spot,
                    &venue->visiting[i], 1);
    }
    Place place = scene->listener.place;
    Span ears =
        add_receivers(&venue->spaces[place.room], scene->listener.ears, venue->at_ears, EARS);
    if (place.walks) {
        add_walker(venue, place, (Span){0}, ears);
    }
    return true;
}

static bool build_rooms(Venue *venue, Error *error)
{
    for (size_t i = 0; i < venue->scene->room_count; i++) {
        const SceneRoom *config = &venue->scene->rooms[i];
        Space *space = &venue->spaces[i];
        RoomLayout layout = {space->sources,      space->receivers,      NULL,
                             space->source_count, space->receiver_count, 0,
                             venue->scene->rate,  venue->block};
        Building building = {{{{0, 0, 0}, config->size, config->reverberation}}, .room_count = 1};
        space->room = config->measured ? measured_room_new(layout, error)
                                       : modelled_room_new(layout, &building);
        if (!space->room) {
            return false;
        }
    }
    return true;
}

static bool measure_loops(Venue *venue, Error *error)
{
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        const SceneNode *node = &venue->scene->nodes[i];
        Station *station = &venue->stations[i];
        station->own_peak = loop_peak(venue->spaces[node->place.room].room, station->sources,
                                      station->receivers, station->speakers[0], venue->scene->rate);
        if (station->own_peak < DEAF_PEAK) {
            return error_at(error, node->microphones[0].given_at,
                            "%s would not hear itself: its response is silent from 50 Hz to 10 kHz",
                            node->name);
        }
    }
    return true;
}

static double strongest_peak(const Venue *venue, size_t room)
{
    double peak = 0;
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        if (venue->scene->nodes[i].place.room == room) {
            peak = fmax(peak, venue->stations[i].own_peak);
        }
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
        double peak = follows_room && room->measured ? strongest_peak(venue, node->place.room)
                                                     : venue->stations[i].own_peak;
        double wanted = db_to_gain(follows_room ? room->loop_gain : node->mounting.loop_gain);
        venue->stations[i].microphone_gain = (float)(wanted / peak);
    }
    venue->ear_gain = (float)(db_to_gain(scene->listener.level) /
                              strongest_peak(venue, scene->listener.place.room));
}

Venue *venue_new(const Scene *scene, size_t block, Error *error)
{
    Venue *venue = allocate(1, sizeof *venue);
    venue->scene = scene;
    venue->block = block;
    venue->spaces = allocate(scene->room_count, sizeof(Space));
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
    for (size_t i = 0; i < venue->scene->room_count; i++) {
        if (venue->spaces[i].room) {
            venue->spaces[i].room->destroy(venue->spaces[i].room);
        }
    }
    for (size_t i = 0; i < venue->scene->visitor_count; i++) {
        free(venue->visitors[i].sound.samples);
    }
    for (size_t i = 0; i < venue->scene->node_count; i++) {
        equipment_free(venue->stations[i].equipment);
    }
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
    Station *station = &venue->stations[node];
    size_t first = venue->scene->nodes[node].first_speaker;
    equipment_play(station->equipment, &venue->speakers[first], &venue->played[first]);
    for (size_t i = 0; i < station->sources.count; i++) {
        float *played = venue->played[first + i];
        loudspeaker_process(&station->speakers[i], played, played, venue->block);
    }
}

static void pick_up(void *context, size_t node)
{
    Venue *venue = context;
    Station *station = &venue->stations[node];
    float gain = station->microphone_gain, noise_gain = station->noise_gain;
    Random noise = station->noise;
    for (size_t i = 0; i < station->receivers.count; i++) {
        size_t channel = venue->scene->nodes[node].first_microphone + i;
        const float *heard = venue->heard[channel];
        float *out = venue->microphones[channel];
        for (size_t n = 0; n < venue->block; n++) {
            out[n] = gain * heard[n] + noise_gain * random_noise(&noise);
        }
    }
    station->noise = noise;
    equipment_pick_up(station->equipment,
                      &venue->microphones[venue->scene->nodes[node].first_microphone]);
}

static void advance_people(Venue *venue, uint64_t now)
{
    for (size_t i = 0; i < venue->scene->visitor_count; i++) {
        memset(venue->visiting[i], 0, venue->block * sizeof(float));
        if (now != VENUE_PAUSED) {
            visitor_play(&venue->visitors[i], now, venue->visiting[i], venue->block);
        }
    }
    double rate_hz = venue->scene->rate;
    for (size_t i = 0; now != VENUE_PAUSED && i < venue->walker_count; i++) {
        walker_step(&venue->walkers[i], (double)(now + venue->block) / rate_hz,
                    (double)venue->block / rate_hz);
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
    for (size_t i = 0; i < scene->room_count; i++) {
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

double venue_loop_gain_db(const Venue *venue, size_t node)
{
    return 20 * log10(venue->stations[node].own_peak * venue->stations[node].microphone_gain);
}

size_t venue_response_length(const Venue *venue)
{
    size_t length = 0;
    for (size_t i = 0; i < venue->scene->room_count; i++) {
        length = max_size(length, venue->spaces[i].room->response_length);
    }
    return length;
}

void venue_responses(const Venue *venue, size_t node, size_t speaker, float *const *responses)
{
    const Scene *scene = venue->scene;
    const SceneNode *playing = &scene->nodes[node];
    float *heard[SCENE_MAX_CHANNELS] = {0};
    size_t count = 0;
    for (const SceneNode *other = scene->nodes; other < scene->nodes + scene->node_count; other++) {
        for (int i = 0; other->place.room == playing->place.room && i < other->engine.inputs; i++) {
            heard[count++] = responses[other->first_microphone + (size_t)i];
        }
    }
    const Room *room = venue->spaces[playing->place.room].room;
    Span source = {venue->stations[node].sources.first + speaker, 1};
    room->add_responses(room, (Probe){source, {0, count}, true}, heard);
    for (size_t i = 0; i < count; i++) {
        Loudspeaker filter = loudspeaker_make(playing->loudspeaker, scene->rate);
        loudspeaker_filter(&filter, heard[i], venue_response_length(venue));
    }
}
