/* [node NAME], and [nodes] for what they have in common. */
#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/rehearsal/scene/sections.h"

enum { DEFAULT_NODES = 4 };

#define NUMBERED(key, field, number, ...)                                   \
    {                                                                       \
        key "_" #number, offsetof(Mounting, field[(number)-1]), __VA_ARGS__ \
    }
#define CHANNEL_PARAMS(number)                                                            \
    NUMBERED("speaker", speakers, number, PARAM_POINT, "m", .max = ROOM_MAX_M),           \
        NUMBERED("microphone", microphones, number, PARAM_POINT, "m", .max = ROOM_MAX_M), \
        NUMBERED("response", responses, number, .kind = PARAM_PATH)

static const Param MOUNTING_PARAMS[] = {
    {PARAM_FIELD(Mounting, loop_gain), PARAM_NUMBER, "dB", PARAM_AUTO, -300, 40,
     .may_be_auto = true, .help = "This node's own; auto follows the room's"},
    {PARAM_FIELD(Mounting, microphone_distance), PARAM_NUMBER, "m", 1, 0.1, 50,
     .help = "From the node's position to its microphones"},
    {"response", offsetof(Mounting, responses[0]), PARAM_PATH,
     .help = "Its speaker's measured responses, a channel for each microphone in the room"},
    {PARAM_FIELD(Mounting, microphone), PARAM_LIST, .help = "Which of those channels it hears"},
    CHANNEL_PARAMS(1),
    CHANNEL_PARAMS(2),
    CHANNEL_PARAMS(3),
    CHANNEL_PARAMS(4),
    CHANNEL_PARAMS(5),
    CHANNEL_PARAMS(6),
    CHANNEL_PARAMS(7),
    CHANNEL_PARAMS(8),
};

static bool read_node(Scene *scene, Settings *settings, SceneNode *node, Error *error)
{
    Mounting *mounting = &node->mounting;
    const char *const in_file[] = {"nodes", node->section, NULL};
    const char *const with_flags[] = {"nodes", node->section, NODE_FLAGS, NULL};
    if (!engine_config_read(&node->engine, settings, with_flags, error) ||
        !read_place(scene, settings, in_file, &node->place, error) ||
        !read_sections(settings, in_file, (ParamTable)PARAM_TABLE(Mounting, MOUNTING_PARAMS),
                       mounting, error) ||
        !equipment_config_read(&node->equipment, &node->loudspeaker, settings, with_flags, error)) {
        return false;
    }
    if (settings_has(settings, ROOM_FLAGS, "loop_gain")) {
        mounting->loop_gain = NAN;
    }
    scene->rooms[node->place.room].measured |= mounting->responses[0] != NULL;

    node->first_speaker = scene->speaker_count;
    node->first_microphone = scene->microphone_count;
    scene->speaker_count += (size_t)node->engine.outputs;
    scene->microphone_count += (size_t)node->engine.inputs;
    return max_size(scene->speaker_count, scene->microphone_count) <= SCENE_MAX_CHANNELS ||
           error_at(error, settings_source(settings, node->section, NULL),
                    "too many channels; at most %d speakers and %d microphones are accepted",
                    SCENE_MAX_CHANNELS, SCENE_MAX_CHANNELS);
}

/* Such as "node3", which a score may call a node that has no name of its own. */
static bool is_numbered(const char *name)
{
    size_t stem = strlen("node");
    return strncasecmp(name, "node", stem) == 0 && name[stem] != '\0' &&
           name[stem + strspn(name + stem, "0123456789")] == '\0';
}

/* Leaves the count at 0 if the score names none, or is for the nodes that the scene numbers. */
static bool take_score_names(Scene *scene, NamedSection *named, bool counted, Error *error)
{
    const Score *score = scene->score;
    size_t count = 0;
    for (const TextItem *item = score->nodes; item < score->nodes + score->node_count; item++) {
        if (names_equal(item->text, SCORE_LISTENER) || scene_has_visitor(scene, item->text)) {
            continue;
        }
        if (is_numbered(item->text) && (scene->path || counted)) {
            return true;
        }
        if (count == SCENE_MAX_NODES) {
            return error_at(error, item->source, "too many nodes; a rehearsal accepts at most %d",
                            SCENE_MAX_NODES);
        }
        if (!check_name(item->text, item->source, error)) {
            return false;
        }
        named[count++] = (NamedSection){"nodes", item->text};
    }
    scene->node_count = count;
    return true;
}

static bool name_nodes(Scene *scene, const Settings *settings, Error *error)
{
    NamedSection named[SCENE_MAX_NODES];
    if (!find_sections(settings, "node", named, SCENE_MAX_NODES, &scene->node_count, error)) {
        return false;
    }
    const char *const sections[] = {"scene", SCENE_FLAGS, NULL};
    Source count_source = source_of(settings, sections, "nodes");
    bool in_scene = scene->node_count > 0;
    if (!in_scene && scene->score && !take_score_names(scene, named, count_source.file, error)) {
        return false;
    }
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
        return error_at(error, count_source, "the %s names %zu nodes, so it cannot have %d",
                        in_scene ? "scene" : "score", scene->node_count, scene->nodes_wanted);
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

bool scene_first_with_patch(const Scene *scene, size_t node)
{
    const char *path = scene->nodes[node].engine.patch_path;
    for (size_t i = 0; path && i < node; i++) {
        const char *earlier = scene->nodes[i].engine.patch_path;
        if (earlier && strcmp(earlier, path) == 0) {
            return false;
        }
    }
    return path != NULL;
}

bool read_nodes(Scene *scene, Settings *settings, Error *error)
{
    bool well = name_nodes(scene, settings, error);
    for (size_t i = 0; well && i < scene->node_count; i++) {
        well = read_node(scene, settings, &scene->nodes[i], error);
    }
    return well;
}
