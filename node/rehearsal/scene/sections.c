#include "node/rehearsal/scene/sections.h"

#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "node/rehearsal/scene/geometry.h"

static const Param PLACE_PARAMS[] = {
    {"room", offsetof(Place, room_name), PARAM_TEXT, .help = "Its room, if the scene has several"},
    {PARAM_FIELD(Place, position), PARAM_POINT, "m", 0, 0, ROOM_MAX_M,
     .help = "x, y and perhaps height"},
};

/* Names go into JACK's port names, file names and CSV as they are. */
static bool check_name(const char *name, Source source, Error *error)
{
    return (strlen(name) <= SCENE_MAX_NAME && !strpbrk(name, ":/\\,\"")) ||
           error_at(error, source,
                    "'%s' cannot be a name; at most %d bytes, without : / \\ , or \", are accepted",
                    name, SCENE_MAX_NAME);
}

static const char *name_in(const char *section, const char *kind)
{
    size_t length = strlen(kind);
    if (strncasecmp(section, kind, length) != 0) {
        return NULL;
    }
    const char *name = section + length + strspn(section + length, " \t:.");
    return name > section + length && *name ? name : NULL;
}

bool find_sections(const Settings *settings, const char *kind, NamedSection *found, size_t most,
                   size_t *count, Error *error)
{
    *count = 0;
    const char *section;
    for (size_t i = 0; (section = settings_section(settings, i)); i++) {
        const char *name = name_in(section, kind);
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

bool read_place(const Scene *scene, Settings *settings, const char *const *sections, Place *place,
                Error *error)
{
    return read_sections(settings, sections, (ParamTable)PARAM_TABLE(Place, PLACE_PARAMS), place,
                         error) &&
           (!place->room_name ||
            find_room(scene, place->room_name, source_of(settings, sections, "room"), &place->room,
                      error));
}

bool settle_point(const SceneRoom *room, Point *point, Point usual, Source source, Error *error)
{
    Point size = room->size;
    if (point->x > size.x || point->y > size.y || point->z > size.z) {
        return error_at(error, source,
                        "this place is outside the room; x up to %g m, y up to %g m and a height "
                        "up to %g m are accepted",
                        size.x, size.y, size.z);
    }
    *point = point_inside((Point){isnan(point->x) ? usual.x : point->x,
                                  isnan(point->y) ? usual.y : point->y,
                                  isnan(point->z) ? usual.z : point->z},
                          size);
    return true;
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
