/* [node NAME], [nodes] for what they have in common, and the crowd of [phones]. */
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"
#include "node/browser/config.h"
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

/* For a node that has its engine and its place. */
static bool mount_node(Scene *scene, Settings *settings, SceneNode *node,
                       const char *const *in_file, const char *const *with_flags, Error *error)
{
    Mounting *mounting = &node->mounting;
    if (!read_sections(settings, in_file, (ParamTable)PARAM_TABLE(Mounting, MOUNTING_PARAMS),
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

static bool read_node(Scene *scene, Settings *settings, SceneNode *node, Error *error)
{
    const char *const in_file[] = {"nodes", node->section, NULL};
    const char *const with_flags[] = {"nodes", node->section, NODE_FLAGS, NULL};
    return engine_config_read(&node->engine, settings, with_flags, error) &&
           read_place(scene, settings, in_file, &node->place, error) &&
           mount_node(scene, settings, node, in_file, with_flags, error);
}

/* A phone takes nothing from [nodes] or the flags, just as the real ones do not. */
static bool add_phone(Scene *scene, Settings *settings, const PhonesConfig *phones, size_t number,
                      Error *error)
{
    static const char *const HARDWARE[] = {CROWD_SECTION, NULL};
    char *name = scene->unnamed[scene->node_count];
    snprintf(name, sizeof scene->unnamed[0], "phone%zu", number + 1);
    for (const SceneNode *other = scene->nodes; other < scene->nodes + scene->node_count; other++) {
        if (names_equal(other->name, name)) {
            return error_at(error, settings_source(settings, PHONES_SECTION, "crowd"),
                            "crowd: its phones are phone1, phone2...; rename the node '%s'", name);
        }
    }
    SceneNode *node = &scene->nodes[scene->node_count++];
    node->name = name;
    node->section = CROWD_SECTION;
    node->engine = phones->mix[number % phones->mix_count];
    size_t size = node->engine.agent->params.struct_size;
    node->engine.params = memcpy(allocate(1, size), node->engine.params, size);
    node->place = (Place){.room_name = phones->room, .position = {NAN, NAN, NAN}};
    return (!phones->room ||
            find_room(scene, phones->room, settings_source(settings, PHONES_SECTION, "room"),
                      &node->place.room, error)) &&
           mount_node(scene, settings, node, HARDWARE, HARDWARE, error);
}

static bool add_crowd(Scene *scene, Settings *settings, const PhonesConfig *phones, Error *error)
{
    Source source = settings_source(settings, PHONES_SECTION, "crowd");
    if (scene->node_count + (size_t)phones->crowd > SCENE_MAX_NODES) {
        return error_at(error, source, "crowd: beside %zu nodes, at most %zu phones are accepted",
                        scene->node_count, SCENE_MAX_NODES - scene->node_count);
    }
    settings_add(settings, CROWD_SECTION, "equipment", "phone", "crowd");
    settings_add(settings, CROWD_SECTION, "microphone_distance", "0.14", "crowd");
    for (size_t i = 0; i < (size_t)phones->crowd; i++) {
        if (!add_phone(scene, settings, phones, i, error)) {
            return false;
        }
        const SceneRoom *room = &scene->rooms[scene->nodes[scene->node_count - 1].place.room];
        if (scene->input || room->ir || room->measured) {
            return error_at(
                error, source,
                "crowd: phones need a modelled room, not a measured one or a recording");
        }
    }
    return true;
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
    PhonesConfig phones = {0};
    well = well && phones_config_read(&phones, settings, error) &&
           (phones.crowd == 0 || add_crowd(scene, settings, &phones, error));
    phones_config_free(&phones);
    return well;
}
