/* Gives each node's speakers and microphones their spots, in whichever kind of room it is. */
#include "node/rehearsal/scene/geometry.h"
#include "node/rehearsal/scene/sections.h"

#define SPEAKER_RING_M 1.5 /* the radius on which a node's several speakers stand */

static const LoudspeakerConfig SMALL_SPEAKER = {120, 12000, 0};

static Source key_source(const Settings *settings, const SceneNode *node, const char *stem,
                         int number)
{
    const char *const sections[] = {"nodes", node->section, NULL};
    char key[32];
    snprintf(key, sizeof key, "%s_%d", stem, number);
    Source source = source_of(settings, sections, key);
    source = source.file ? source : source_of(settings, sections, stem);
    return source.file ? source : settings_source(settings, node->section, NULL);
}

/* A measured response already has its speaker in it, so only a modelled room gets this one. */
static void default_loudspeaker(LoudspeakerConfig *config)
{
    config->low_cut_hz = isnan(config->low_cut_hz) ? SMALL_SPEAKER.low_cut_hz : config->low_cut_hz;
    config->high_cut_hz =
        isnan(config->high_cut_hz) ? SMALL_SPEAKER.high_cut_hz : config->high_cut_hz;
    config->clip_db = isnan(config->clip_db) ? SMALL_SPEAKER.clip_db : config->clip_db;
}

/* Stands `count` spots in a ring around the node, the first toward the middle of the room. A walker
 * holds a single one overhead, where no wall can push it closer. */
static bool place_ring(const Scene *scene, const Settings *settings, const SceneNode *node,
                       const char *stem, const Point *given, Spot *spots, int count, double radius,
                       Error *error)
{
    Point centre = node->place.position;
    Point middle = point_on_floor(&scene->rooms[node->place.room].box, 0.5, 0.5, 0);
    double inward = atan2(middle.x - centre.x, middle.y - centre.y);
    for (int i = 0; i < count; i++) {
        spots[i].position = given[i];
        Point usual = point_toward(centre, inward + 2 * M_PI * i / count, radius);
        if (node->place.walks && count == 1) {
            usual = (Point){centre.x, centre.y, centre.z + radius};
        }
        if (!settle_point(scene, node->place.room, &spots[i].position, usual,
                          key_source(settings, node, stem, i + 1), error)) {
            return false;
        }
    }
    return true;
}

static bool place_in_model(const Scene *scene, const Settings *settings, SceneNode *node,
                           Point usual, Error *error)
{
    const Mounting *mounting = &node->mounting;
    if (mounting->microphone.count > 0) {
        return error_at(error, mounting->microphone.items[0].source,
                        "`microphone` picks a channel of a measured `response`, and there is none; "
                        "microphone_1 = X, Y places one");
    }
    default_loudspeaker(&node->loudspeaker);
    const Track *track = node->place.track;
    double scored_m = track ? lane_at(&track->microphone_distance, 0) : NAN;
    int inputs = node->engine.inputs, outputs = node->engine.outputs;
    return settle_place(scene, &node->place, usual, key_source(settings, node, "position", 1),
                        error) &&
           place_ring(scene, settings, node, "speaker", mounting->speakers, node->speakers, outputs,
                      outputs > 1 ? SPEAKER_RING_M : 0, error) &&
           place_ring(scene, settings, node, "microphone", mounting->microphones, node->microphones,
                      inputs, isnan(scored_m) ? mounting->microphone_distance : scored_m, error);
}

static bool take_single_response(const SceneRoom *room, SceneNode *node, size_t neighbours,
                                 Error *error)
{
    for (size_t i = 0; i < AGENT_MAX_CHANNELS; i++) {
        node->speakers[i] = node->microphones[i] =
            (Spot){.response = room->ir, .channel = 1, .given_at = room->ir_source};
    }
    return neighbours == 0 ||
           error_at(error, room->ir_source,
                    "one response makes a room for one node; for more, give each node of a scene "
                    "its `response` and `microphone`");
}

static bool take_matrix(const Settings *settings, SceneNode *node, Error *error)
{
    const Mounting *mounting = &node->mounting;
    for (int i = 0; i < node->engine.outputs; i++) {
        Source source = key_source(settings, node, "response", i + 1);
        if (!mounting->responses[i]) {
            return error_at(error, source,
                            "%s is in a measured room, so its speaker %d needs a file: "
                            "`response` for one speaker, response_1, response_2... for several",
                            node->name, i + 1);
        }
        node->speakers[i] = (Spot){.response = mounting->responses[i], .given_at = source};
    }
    if (mounting->microphone.count == 0) {
        return error_at(error, settings_source(settings, node->section, NULL),
                        "%s needs `microphone`: the channel of the responses that it hears, from 1",
                        node->name);
    }
    return assign_channels(mounting->microphone, node->microphones, (size_t)node->engine.inputs,
                           error);
}

/* How many of the first `among` nodes are in a room. */
static size_t count_in_room(const Scene *scene, size_t room, size_t among)
{
    size_t count = 0;
    for (size_t i = 0; i < among; i++) {
        count += scene->nodes[i].place.room == room;
    }
    return count;
}

static bool place_node(Scene *scene, const Settings *settings, size_t index, Error *error)
{
    SceneNode *node = &scene->nodes[index];
    const SceneRoom *room = &scene->rooms[node->place.room];
    size_t earlier = count_in_room(scene, node->place.room, index);
    if (room->ir) {
        return take_single_response(room, node, earlier, error);
    }
    if (room->measured) {
        return take_matrix(settings, node, error);
    }
    size_t all = count_in_room(scene, node->place.room, scene->node_count);
    return place_in_model(scene, settings, node, point_spread(&room->box, earlier, all), error);
}

/* Nodes that have no place are dealt out to the first room and those joined to it. */
static void deal_out(Scene *scene)
{
    size_t room = 0;
    for (SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        if (!node->place.room_name && isnan(node->place.position.x)) {
            node->place.room = room;
            do {
                room = (room + 1) % scene->room_count;
            } while (scene->rooms[room].building != scene->rooms[0].building);
        }
    }
}

bool place_nodes(Scene *scene, const Settings *settings, Error *error)
{
    deal_out(scene);
    bool has_node[SCENE_MAX_ROOMS] = {false}; /* by building */
    for (size_t i = 0; i < scene->node_count; i++) {
        if (!place_node(scene, settings, i, error)) {
            return false;
        }
        has_node[scene->rooms[scene->nodes[i].place.room].building] = true;
    }
    for (const SceneRoom *room = scene->rooms; room < scene->rooms + scene->room_count; room++) {
        if (!has_node[room->building]) {
            return error_at(error, settings_source(settings, room->section, NULL),
                            "this room has no node; give one `room = %s`, or join it to another "
                            "by an [opening]",
                            room->name);
        }
    }
    return true;
}
