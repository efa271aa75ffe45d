/* [visitor NAME] and [listener]. */
#include "node/rehearsal/scene/geometry.h"
#include "node/rehearsal/scene/sections.h"

#define EAR_DISTANCE_M 0.09 /* from the middle of the head */

static const Param VISITOR_PARAMS[] = {
    {PARAM_FIELD(SceneVisitor, file), PARAM_PATH, .help = "The sound"},
    {PARAM_FIELD(SceneVisitor, level), PARAM_NUMBER, "dB", 0, -120, 40,
     .help = "At 0 it is as loud as if a node's speaker played it"},
    {PARAM_FIELD(SceneVisitor, start), PARAM_NUMBER, "s", 0, 0, 1e7, .help = "When it begins"},
    {PARAM_FIELD(SceneVisitor, repeat), PARAM_SWITCH, .help = "Whether it loops"},
    {"response", offsetof(SceneVisitor, spot.response), PARAM_PATH,
     .help = "In a measured room, the responses from its place"},
};

static const Param LISTENER_PARAMS[] = {
    {PARAM_FIELD(SceneListener, facing), PARAM_NUMBER, "degrees", 0, -360, 360,
     .help = "Clockwise from the top of the floor plan"},
    {PARAM_FIELD(SceneListener, level), PARAM_NUMBER, "dB", 0, -60, 60,
     .help = "Gain of listener.wav"},
    {PARAM_FIELD(SceneListener, microphone), PARAM_LIST,
     .help = "In a measured room, the channels for left and right"},
};

static bool place_visitor(const SceneRoom *room, SceneVisitor *visitor, const Settings *settings,
                          Error *error)
{
    const char *section = visitor->section;
    visitor->file_source = settings_source(settings, section, "file");
    if (!visitor->file) {
        return error_at(error, visitor->file_source, "%s needs a `file`: the sound that it makes",
                        visitor->name);
    }
    Spot *spot = &visitor->spot;
    spot->given_at = settings_source(settings, section, "response");
    if (room->measured) {
        spot->response = spot->response ? spot->response : room->ir;
        return spot->response ||
               error_at(error, spot->given_at,
                        "%s is in a measured room, so it needs a `response` from its place",
                        visitor->name);
    }
    if (spot->response) {
        return error_at(error, spot->given_at,
                        "a `response` belongs in a measured room; here a `position` is accepted");
    }
    Point by_the_door = {room->size.x / 2, room->size.y / 8, HEAD_HEIGHT};
    bool settled = settle_point(room, &visitor->place.position, by_the_door,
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
    return read_sections(settings, sections, (ParamTable)PARAM_TABLE(SceneVisitor, VISITOR_PARAMS),
                         visitor, error) &&
           read_place(scene, settings, sections, &visitor->place, error);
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
    return true;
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

static void place_ears(SceneListener *listener, Point size)
{
    for (int ear = 0; ear < EARS; ear++) {
        double bearing = (listener->facing + (ear == 0 ? -90 : 90)) * M_PI / 180;
        Point position = point_toward(listener->place.position, bearing, EAR_DISTANCE_M);
        listener->ears[ear] = (Spot){.position = point_inside(position, size),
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
    if (room->measured) {
        return borrow_microphones(scene, channels, error);
    }
    if (channels.count > 0) {
        return error_at(error, channels.items[0].source,
                        "`microphone` belongs in a measured room; here a `position` is accepted");
    }
    Point middle = {room->size.x * 0.48, room->size.y * 0.45, HEAD_HEIGHT};
    if (!settle_point(room, &listener->place.position, middle,
                      settings_source(settings, "listener", "position"), error)) {
        return false;
    }
    place_ears(listener, room->size);
    return true;
}

bool place_people(Scene *scene, const Settings *settings, Error *error)
{
    for (size_t i = 0; i < scene->visitor_count; i++) {
        SceneVisitor *visitor = &scene->visitors[i];
        if (!place_visitor(&scene->rooms[visitor->place.room], visitor, settings, error)) {
            return false;
        }
    }
    return place_listener(scene, settings, error);
}
