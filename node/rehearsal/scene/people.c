/* [visitor NAME] and [listener]. */
#include <strings.h>

#include "common/log.h"
#include "common/text.h"
#include "node/rehearsal/scene/geometry.h"
#include "node/rehearsal/scene/sections.h"
#include "node/rehearsal/wanderer.h"

#define EAR_DISTANCE_M 0.09 /* from the middle of the head */

static const Param VISITOR_PARAMS[] = {
    {PARAM_FIELD(SceneVisitor, file), PARAM_PATH, .help = "The sound that it makes, if any"},
    {PARAM_FIELD(SceneVisitor, level), PARAM_NUMBER, "dB", 0, -120, 40,
     .help = "At 0 it is as loud as if a node's speaker played it"},
    {PARAM_FIELD(SceneVisitor, start), PARAM_NUMBER, "s", 0, 0, 1e7, .help = "When it begins"},
    {PARAM_FIELD(SceneVisitor, repeat), PARAM_SWITCH, .help = "Whether it loops"},
    {PARAM_FIELD(SceneVisitor, wander), PARAM_SWITCH, .help = "Whether it strolls about"},
    {"response", offsetof(SceneVisitor, spot.response), PARAM_PATH,
     .help = "In a measured room, the responses from its place"},
};

static const char *const EARS_KINDS[] = {"stereo", "binaural", NULL};

static const Param LISTENER_PARAMS[] = {
    {"ears", offsetof(SceneListener, kind), PARAM_CHOICE, NULL, EARS_STEREO, 0, 1,
     .choices = EARS_KINDS, .help = "A pair of microphones, or a head, for headphones"},
    {PARAM_FIELD(SceneListener, hrtf), PARAM_PATH, .help = "A SOFA file for the binaural head"},
    {PARAM_FIELD(SceneListener, facing), PARAM_NUMBER, "degrees", 0, -360, 360,
     .help = "Clockwise from the top of the floor plan"},
    {PARAM_FIELD(SceneListener, level), PARAM_NUMBER, "dB", 0, -60, 60,
     .help = "Gain of listener.wav"},
    {PARAM_FIELD(SceneListener, microphone), PARAM_LIST,
     .help = "In a measured room, the channels for left and right"},
};

static bool place_in_measured_room(const SceneRoom *room, SceneVisitor *visitor, Error *error)
{
    Spot *spot = &visitor->spot;
    if (!visitor->file || visitor->wander) {
        return error_at(error, visitor->file_source,
                        "%s is in a measured room, where nobody has a body or moves; one who "
                        "stands still and plays a `file` is accepted",
                        visitor->name);
    }
    spot->response = spot->response ? spot->response : room->ir;
    return spot->response ||
           error_at(error, spot->given_at,
                    "%s is in a measured room, so it needs a `response` from its place",
                    visitor->name);
}

static bool place_visitor(Scene *scene, const Settings *settings, size_t index, Error *error)
{
    SceneVisitor *visitor = &scene->visitors[index];
    const SceneRoom *room = &scene->rooms[visitor->place.room];
    const char *section = visitor->section;
    Spot *spot = &visitor->spot;
    spot->given_at = settings_source(settings, section, "response");
    if (room->measured) {
        return place_in_measured_room(room, visitor, error);
    }
    if (spot->response) {
        return error_at(error, spot->given_at,
                        "a `response` belongs in a measured room; here a `position` is accepted");
    }
    Point usual = point_on_floor(&room->box, 0.5, 0.125, 0);
    if (visitor->wander) {
        usual = wanderer_place_in(&room->box, &(Random){scene_seed(scene, SEED_ARRIVAL, index)});
    }
    usual.z = HEAD_HEIGHT;
    bool settled = settle_place(scene, &visitor->place, usual,
                                settings_source(settings, section, "position"), error);
    spot->position = visitor->place.position;
    return settled;
}

static bool read_visitor(const Scene *scene, Settings *settings, NamedSection named,
                         SceneVisitor *visitor, Error *error)
{
    const char *const sections[] = {named.section, NULL};
    visitor->name = named.name;
    visitor->section = named.section;
    visitor->file_source = settings_source(settings, named.section, "file");
    return read_sections(settings, sections, (ParamTable)PARAM_TABLE(SceneVisitor, VISITOR_PARAMS),
                         visitor, error) &&
           read_place(scene, settings, sections, &visitor->place, error);
}

bool scene_has_visitor(const Scene *scene, const char *name)
{
    for (size_t i = 0; i < scene->visitor_count; i++) {
        if (names_equal(scene->visitors[i].name, name)) {
            return true;
        }
    }
    return false;
}

/* One who has no section, and so no sound. NULL if there are too many. */
static SceneVisitor *add_visitor(Scene *scene, const char *name, Source source, Error *error)
{
    if (scene->visitor_count == SCENE_MAX_VISITORS) {
        error_at(error, source, "too many visitors; at most %d are accepted", SCENE_MAX_VISITORS);
        return NULL;
    }
    SceneVisitor *visitor = &scene->visitors[scene->visitor_count++];
    *visitor = (SceneVisitor){name, "", .place.position = {NAN, NAN, NAN}, .file_source = source};
    return visitor;
}

/* They start in each room in turn. */
static bool add_wanderers(Scene *scene, const Settings *settings, Error *error)
{
    const char *const sections[] = {"scene", SCENE_FLAGS, NULL};
    for (size_t i = 0; i < (size_t)scene->wanderers_wanted; i++) {
        char *name = scene->unnamed_visitors[i];
        snprintf(name, sizeof scene->unnamed_visitors[i], "visitor%zu", i + 1);
        SceneVisitor *visitor =
            add_visitor(scene, name, source_of(settings, sections, "visitors"), error);
        if (!visitor) {
            return false;
        }
        visitor->wander = true;
        visitor->place.room = i % scene->room_count;
    }
    return true;
}

/* With no scene to say who is who, a score's names that start with "visitor" are visitors. */
static bool add_scored_visitors(Scene *scene, Error *error)
{
    for (size_t i = 0; !scene->path && scene->score && i < scene->score->node_count; i++) {
        TextItem name = scene->score->nodes[i];
        if (strncasecmp(name.text, "visitor", sizeof "visitor" - 1) == 0 &&
            !scene_has_visitor(scene, name.text) &&
            !(check_name(name.text, name.source, error) &&
              add_visitor(scene, name.text, name.source, error))) {
            return false;
        }
    }
    return true;
}

bool read_visitors(Scene *scene, Settings *settings, Error *error)
{
    NamedSection named[SCENE_MAX_VISITORS];
    size_t count;
    if (!find_sections(settings, "visitor", named, SCENE_MAX_VISITORS, &count, error)) {
        return false;
    }
    if (count < SCENE_MAX_VISITORS && settings_source(settings, "visitor", NULL).file) {
        named[count++] = (NamedSection){"visitor", "visitor"};
    }
    for (; scene->visitor_count < count; scene->visitor_count++) {
        size_t i = scene->visitor_count;
        if (!read_visitor(scene, settings, named[i], &scene->visitors[i], error)) {
            return false;
        }
    }
    return add_wanderers(scene, settings, error) && add_scored_visitors(scene, error);
}

/* Unless told otherwise, the ears are the microphones of the room's first and last nodes. */
static bool borrow_microphones(Scene *scene, TextList channels, Error *error)
{
    SceneListener *listener = &scene->listener;
    if (channels.count > 0) {
        return assign_channels(channels, listener->ears, EARS, error);
    }
    for (size_t i = 0; i < scene->node_count; i++) {
        const SceneNode *node = &scene->nodes[i];
        if (node->place.room == listener->place.room) {
            listener->ears[0] =
                listener->ears[0].channel ? listener->ears[0] : node->microphones[0];
            listener->ears[1] = node->microphones[node->engine.inputs - 1];
        }
    }
    return true;
}

static void place_ears(SceneListener *listener, const Shoebox *box)
{
    if (listener->kind == EARS_BINAURAL) {
        listener->ears[0] =
            (Spot){.position = listener->place.position,
                   .aim = point_toward((Point){0}, listener->facing * M_PI / 180, 1)};
        return;
    }
    for (int ear = 0; ear < EARS; ear++) {
        double bearing = (listener->facing + (ear == 0 ? -90 : 90)) * M_PI / 180;
        Point position = point_toward(listener->place.position, bearing, EAR_DISTANCE_M);
        listener->ears[ear] = (Spot){.position = box_nearest(box, position, WALL_CLEARANCE),
                                     .aim = point_toward((Point){0}, bearing, 1)};
    }
}

bool read_listener(Scene *scene, Settings *settings, Error *error)
{
    const char *const sections[] = {"listener", NULL};
    SceneListener *listener = &scene->listener;
    return read_sections(settings, sections,
                         (ParamTable)PARAM_TABLE(SceneListener, LISTENER_PARAMS), listener,
                         error) &&
           read_place(scene, settings, sections, &listener->place, error);
}

static bool place_listener(Scene *scene, const Settings *settings, Error *error)
{
    SceneListener *listener = &scene->listener;
    TextList channels = listener->microphone;
    const SceneRoom *room = &scene->rooms[listener->place.room];
    listener->hrtf_source = settings_source(settings, "listener", listener->hrtf ? "hrtf" : "ears");
    if (listener->hrtf && !settings_has(settings, "listener", "ears")) {
        listener->kind = EARS_BINAURAL;
    }
    if (room->measured && listener->kind == EARS_BINAURAL) {
        log_warning("%s:%d: a measured room has no directions, so the listener hears through its "
                    "microphones",
                    listener->hrtf_source.file, listener->hrtf_source.line);
        listener->kind = EARS_STEREO;
    }
    if (room->measured) {
        return borrow_microphones(scene, channels, error);
    }
    if (channels.count > 0) {
        return error_at(error, channels.items[0].source,
                        "`microphone` belongs in a measured room; here a `position` is accepted");
    }
    Point middle = point_on_floor(&room->box, 0.48, 0.45, HEAD_HEIGHT);
    if (!settle_place(scene, &listener->place, middle,
                      settings_source(settings, "listener", "position"), error)) {
        return false;
    }
    place_ears(listener, &scene->rooms[listener->place.room].box);
    return true;
}

bool place_people(Scene *scene, const Settings *settings, Error *error)
{
    for (size_t i = 0; i < scene->visitor_count; i++) {
        if (!place_visitor(scene, settings, i, error)) {
            return false;
        }
    }
    return place_listener(scene, settings, error);
}
