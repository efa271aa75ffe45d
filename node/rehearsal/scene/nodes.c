/* [node NAME], and [nodes] for what they have in common. */
#include "common/text.h"
#include "node/rehearsal/scene/geometry.h"
#include "node/rehearsal/scene/sections.h"

enum { DEFAULT_NODES = 4 };

#define SPEAKER_RING_M 1.5 /* the radius on which a node's several speakers stand */

static const LoudspeakerConfig SMALL_SPEAKER = {120, 12000, 0};

/* How a node is set up in its room. The paths in `responses` belong to the settings. */
typedef struct {
    double loop_gain, microphone_distance;
    Point speakers[AGENT_MAX_CHANNELS], microphones[AGENT_MAX_CHANNELS];
    const char *responses[AGENT_MAX_CHANNELS];
    TextList microphone;
} Rig;

#define CHANNEL_PARAMS(number)                                                                   \
    {"speaker_" #number, offsetof(Rig, speakers[(number)-1]), PARAM_POINT, "m", .max = 2000},    \
        {"microphone_" #number, offsetof(Rig, microphones[(number)-1]), PARAM_POINT, "m",        \
         .max = 2000},                                                                           \
    {                                                                                            \
        "response_" #number, offsetof(Rig, responses[(number)-1]), .kind = PARAM_PATH            \
    }

static const Param RIG_PARAMS[] = {
    {PARAM_FIELD(Rig, loop_gain), PARAM_NUMBER, "dB", PARAM_AUTO, -300, 40, .may_be_auto = true,
     .help = "This node's own; auto follows the room's"},
    {PARAM_FIELD(Rig, microphone_distance), PARAM_NUMBER, "m", 1, 0.1, 50,
     .help = "From the node's position to its microphones"},
    {"response", offsetof(Rig, responses[0]), PARAM_PATH,
     .help = "Its speaker's measured responses, a channel for each microphone in the room"},
    {PARAM_FIELD(Rig, microphone), PARAM_LIST, .help = "Which of those channels it hears"},
    CHANNEL_PARAMS(1),
    CHANNEL_PARAMS(2),
    CHANNEL_PARAMS(3),
    CHANNEL_PARAMS(4),
    CHANNEL_PARAMS(5),
    CHANNEL_PARAMS(6),
    CHANNEL_PARAMS(7),
    CHANNEL_PARAMS(8),
};

static const Param LOUDSPEAKER_PARAMS[] = {
    {"speaker_low_cut", offsetof(LoudspeakerConfig, low_cut_hz), PARAM_NUMBER, "Hz", PARAM_AUTO, 10,
     2000, .may_be_auto = true},
    {"speaker_high_cut", offsetof(LoudspeakerConfig, high_cut_hz), PARAM_NUMBER, "Hz", PARAM_AUTO,
     1000, 96000, .may_be_auto = true},
    {"speaker_clip", offsetof(LoudspeakerConfig, clip_db), PARAM_NUMBER, "dB", PARAM_AUTO, -60, 20,
     .may_be_auto = true},
};

static Source rig_source(const Settings *settings, const SceneNode *node, const char *stem,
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

/* Stands `count` spots in a ring around the node, the first toward the middle of the room. */
static bool place_ring(const Settings *settings, const SceneRoom *room, const SceneNode *node,
                       const char *stem, const Point *given, Spot *spots, int count, double radius,
                       Error *error)
{
    Point centre = node->place.position;
    double inward = atan2(room->size.x / 2 - centre.x, room->size.y / 2 - centre.y);
    for (int i = 0; i < count; i++) {
        spots[i].position = given[i];
        Point usual = point_toward(centre, inward + 2 * M_PI * i / count, radius);
        if (!settle_point(room, &spots[i].position, usual, rig_source(settings, node, stem, i + 1),
                          error)) {
            return false;
        }
    }
    return true;
}

static bool rig_modelled(const Settings *settings, const SceneRoom *room, SceneNode *node,
                         const Rig *rig, Point usual, Error *error)
{
    if (rig->microphone.count > 0) {
        return error_at(error, rig->microphone.items[0].source,
                        "`microphone` picks a channel of a measured `response`, and there is none; "
                        "microphone_1 = X, Y places one");
    }
    default_loudspeaker(&node->loudspeaker);
    int inputs = node->engine.inputs, outputs = node->engine.outputs;
    return settle_point(room, &node->place.position, usual,
                        rig_source(settings, node, "position", 1), error) &&
           place_ring(settings, room, node, "speaker", rig->speakers, node->speakers, outputs,
                      outputs > 1 ? SPEAKER_RING_M : 0, error) &&
           place_ring(settings, room, node, "microphone", rig->microphones, node->microphones,
                      inputs, rig->microphone_distance, error);
}

static bool rig_single_response(const SceneRoom *room, SceneNode *node, size_t neighbours,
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

static bool rig_matrix(const Settings *settings, SceneNode *node, const Rig *rig, Error *error)
{
    for (int i = 0; i < node->engine.outputs; i++) {
        Source source = rig_source(settings, node, "response", i + 1);
        if (!rig->responses[i]) {
            return error_at(error, source,
                            "%s is in a measured room, so its speaker %d needs a file: "
                            "`response` for one speaker, response_1, response_2... for several",
                            node->name, i + 1);
        }
        node->speakers[i] = (Spot){.response = rig->responses[i], .given_at = source};
    }
    if (rig->microphone.count == 0) {
        return error_at(error, settings_source(settings, node->section, NULL),
                        "%s needs `microphone`: the channel of the responses that it hears, from 1",
                        node->name);
    }
    return assign_channels(rig->microphone, node->microphones, (size_t)node->engine.inputs, error);
}

static bool read_node(Scene *scene, Settings *settings, SceneNode *node, Rig *rig, Error *error)
{
    const char *const in_file[] = {"nodes", node->section, NULL};
    const char *const with_flags[] = {"nodes", node->section, NODE_FLAGS, NULL};
    if (!engine_config_read(&node->engine, settings, with_flags, error) ||
        !read_place(scene, settings, in_file, &node->place, error) ||
        !read_sections(settings, in_file, (ParamTable)PARAM_TABLE(Rig, RIG_PARAMS), rig, error) ||
        !read_sections(settings, with_flags,
                       (ParamTable)PARAM_TABLE(LoudspeakerConfig, LOUDSPEAKER_PARAMS),
                       &node->loudspeaker, error)) {
        return false;
    }
    node->loop_gain = settings_has(settings, ROOM_FLAGS, "loop_gain") ? NAN : rig->loop_gain;
    scene->rooms[node->place.room].measured |= rig->responses[0] != NULL;

    node->first_speaker = scene->speaker_count;
    node->first_microphone = scene->microphone_count;
    scene->speaker_count += (size_t)node->engine.outputs;
    scene->microphone_count += (size_t)node->engine.inputs;
    return max_size(scene->speaker_count, scene->microphone_count) <= SCENE_MAX_CHANNELS ||
           error_at(error, settings_source(settings, node->section, NULL),
                    "too many channels; at most %d speakers and %d microphones are accepted",
                    SCENE_MAX_CHANNELS, SCENE_MAX_CHANNELS);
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

static bool rig_node(Scene *scene, const Settings *settings, size_t index, const Rig *rig,
                     Error *error)
{
    SceneNode *node = &scene->nodes[index];
    const SceneRoom *room = &scene->rooms[node->place.room];
    size_t earlier = count_in_room(scene, node->place.room, index);
    if (room->ir) {
        return rig_single_response(room, node, earlier, error);
    }
    if (room->measured) {
        return rig_matrix(settings, node, rig, error);
    }
    size_t all = count_in_room(scene, node->place.room, scene->node_count);
    return rig_modelled(settings, room, node, rig, point_spread(room->size, earlier, all), error);
}

static bool name_nodes(Scene *scene, const Settings *settings, Error *error)
{
    NamedSection named[SCENE_MAX_NODES];
    if (!find_sections(settings, "node", named, SCENE_MAX_NODES, &scene->node_count, error)) {
        return false;
    }
    const char *const sections[] = {"scene", SCENE_FLAGS, NULL};
    Source count_source = source_of(settings, sections, "nodes");
    if (scene->node_count == 0) {
        bool alone = scene->input || scene->rooms[0].ir;
        scene->node_count = count_source.file ? (size_t)scene->nodes_wanted
                            : alone           ? 1
                                              : DEFAULT_NODES;
        for (size_t i = 0; i < scene->node_count; i++) {
            snprintf(scene->unnamed[i], sizeof scene->unnamed[i], "node%zu", i + 1);
            named[i] = (NamedSection){"nodes", scene->unnamed[i]};
        }
    } else if (count_source.file && (size_t)scene->nodes_wanted != scene->node_count) {
        return error_at(error, count_source, "the scene names %zu nodes, so it cannot have %d",
                        scene->node_count, scene->nodes_wanted);
    }
    for (size_t i = 0; i < scene->node_count; i++) {
        scene->nodes[i].section = named[i].section;
        scene->nodes[i].name = named[i].name;
        if (names_equal(named[i].name, "listener")) {
            return error_at(error, settings_source(settings, named[i].section, NULL),
                            "a node cannot be called 'listener'; any other name is accepted");
        }
    }
    return true;
}

bool read_nodes(Scene *scene, Settings *settings, Error *error)
{
    if (!name_nodes(scene, settings, error)) {
        return false;
    }
    /* Whether a room is measured is known only when all of its nodes have been read. */
    Rig rigs[SCENE_MAX_NODES];
    size_t count = scene->node_count;
    for (size_t i = 0; i < count; i++) {
        if (!read_node(scene, settings, &scene->nodes[i], &rigs[i], error)) {
            return false;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (!rig_node(scene, settings, i, &rigs[i], error)) {
            return false;
        }
    }
    for (size_t room = 0; room < scene->room_count; room++) {
        if (count_in_room(scene, room, count) == 0) {
            return error_at(error, (Source){scene->path, 0},
                            "[room %s] has no node; give one `room = %s`", scene->rooms[room].name,
                            scene->rooms[room].name);
        }
    }
    return true;
}
