#include "node/rehearsal/scene/sections.h"

#include <string.h>

#include "common/text.h"
#include "node/rehearsal/scene/geometry.h"
#include "node/show/show.h"

static const Param PLACE_PARAMS[] = {
    {"room", offsetof(Place, room_name), PARAM_TEXT, .help = "Its room, if the scene has several"},
    {PARAM_FIELD(Place, position), PARAM_POINT, "m", 0, 0, ROOM_MAX_M,
     .help = "x, y and perhaps height"},
};

/* Names go into JACK's port names, file names and CSV as they are. */
bool check_name(const char *name, Source source, Error *error)
{
    return (strlen(name) <= SCENE_MAX_NAME && !strpbrk(name, ":/\\,\"")) ||
           error_at(error, source,
                    "'%s' cannot be a name; at most %d bytes, without : / \\ , or \", are accepted",
                    name, SCENE_MAX_NAME);
}

bool find_sections(const Settings *settings, const char *kind, NamedSection *found, size_t most,
                   size_t *count, Error *error)
{
    *count = 0;
    const char *section;
    for (size_t i = 0; (section = settings_section(settings, i)); i++) {
        const char *name = show_section_name(section, kind);
        if (!name) {
            continue;
        }
        Source source = settings_source(settings, section, NULL);
        if (*count == most) {
            return error_at(error, source, "too many %ss; at most %zu are accepted", kind, most);
        }
        for (size_t earlier = 0; earlier < *count; earlier++) {
            if (names_equal(found[earlier].name, name)) {
                return error_at(error, source, "there is already a %s named '%s'", kind, name);
            }
        }
        if (!check_name(name, source, error)) {
            return false;
        }
        found[(*count)++] = (NamedSection){section, name};
    }
    return true;
}

bool read_sections(Settings *settings, const char *const *sections, ParamTable table, void *values,
                   Error *error)
{
    params_init(table, values);
    for (; *sections; sections++) {
        if (!settings_read(settings, *sections, table, values, error)) {
            return false;
        }
    }
    return true;
}

const char *section_with(const Settings *settings, const char *const *sections, const char *key)
{
    const char *strongest = NULL;
    for (; *sections; sections++) {
        if (settings_has(settings, *sections, key)) {
            strongest = *sections;
        }
    }
    return strongest;
}

Source source_of(const Settings *settings, const char *const *sections, const char *key)
{
    const char *section = section_with(settings, sections, key);
    return section ? settings_source(settings, section, key) : (Source){0};
}

bool find_room(const Scene *scene, const char *name, Source source, size_t *room, Error *error)
{
    for (*room = 0; *room < scene->room_count; ++*room) {
        if (names_equal(name, scene->rooms[*room].name)) {
            return true;
        }
    }
    error_at(error, source, "there is no [room %s]; accepted: ", name);
    for (size_t i = 0; i < scene->room_count; i++) {
        error_append(error, "%s%s", i > 0 ? ", " : "", scene->rooms[i].name);
    }
    return false;
}

/* The room that holds a point, of those on one plan with `usual`; or else that one. */
static size_t room_holding(const Scene *scene, Point point, size_t usual)
{
    for (size_t i = 0; i < scene->room_count; i++) {
        Point inside = box_nearest(&scene->rooms[i].box, point, 0);
        if (scene_on_one_plan(scene, i, usual) && inside.x == point.x && inside.y == point.y) {
            return i;
        }
    }
    return usual;
}

void choose_room(const Scene *scene, Place *place)
{
    if (!place->room_name) {
        place->room = room_holding(scene, place->position, place->room);
    }
}

bool read_place(const Scene *scene, Settings *settings, const char *const *sections, Place *place,
                Error *error)
{
    if (!read_sections(settings, sections, (ParamTable)PARAM_TABLE(Place, PLACE_PARAMS), place,
                       error)) {
        return false;
    }
    choose_room(scene, place);
    return !place->room_name ||
           find_room(scene, place->room_name, source_of(settings, sections, "room"), &place->room,
                     error);
}

bool refuse_place(const Scene *scene, size_t room, Error *error)
{
    bool alone = scene_building_of(scene, room)->room_count == 1;
    const char *between = "";
    error_set(error, "this place is outside the room%s; ", alone ? "" : "s");
    for (const SceneRoom *in = scene->rooms; in < scene->rooms + scene->room_count; in++) {
        if (in->building == scene->rooms[room].building) {
            Point near = in->box.corner, far = point_plus(near, in->box.size);
            error_append(error,
                         "%sx from %g to %g m, y from %g to %g m and a height up to %g m%s%s",
                         between, near.x, far.x, near.y, far.y, far.z, in->on_plan ? " in " : "",
                         in->on_plan ? in->name : "");
            between = ", or ";
        }
    }
    return error_append(error, " are accepted");
}

bool settle_point(const Scene *scene, size_t room, Point *point, Point usual, Source source,
                  Error *error)
{
    const Building *building = scene_building_of(scene, room);
    bool given = !isnan(point->x);
    Point wanted =
        given ? (Point){point->x, point->y, isnan(point->z) ? usual.z : point->z} : usual;
    const Shoebox *box =
        given ? &building->rooms[building_room_at(building, wanted)] : &scene->rooms[room].box;
    if (given && (!building_is_walkable(building, wanted, wanted) || point->z > box->size.z)) {
        refuse_place(scene, room, error);
        return error_locate(error, source);
    }
    *point = box_nearest(box, wanted, WALL_CLEARANCE);
    return true;
}

bool settle_place(const Scene *scene, Place *place, Point usual, Source source, Error *error)
{
    if (!settle_point(scene, place->room, &place->position, usual, source, error)) {
        return false;
    }
    size_t named = place->room;
    place->room = room_holding(scene, place->position, named);
    return place->room == named || place->on_route ||
           error_at(error, source,
                    "this place is in %s, not in %s; on a plan, all places are measured from the "
                    "plan's corner, and `room` may be left out",
                    scene->rooms[place->room].name, scene->rooms[named].name);
}

bool assign_channels(TextList list, Spot *spots, size_t count, Error *error)
{
    static const Param CHANNEL = {"microphone", 0, PARAM_INTEGER, .min = 1, .max = 1024};
    if (list.count != count) {
        return error_at(error, list.items[0].source, "microphone: found %zu numbers; %zu %s needed",
                        list.count, count, count == 1 ? "is" : "are");
    }
    for (size_t i = 0; i < count; i++) {
        double channel;
        if (!param_parse(&CHANNEL, list.items[i].text, &channel, error)) {
            return error_locate(error, list.items[i].source);
        }
        spots[i].channel = (int)channel;
        spots[i].given_at = list.items[i].source;
    }
    return true;
}
