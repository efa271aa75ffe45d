/* [opening NAME], and the buildings that openings make of the rooms. */
#include "node/rehearsal/scene/sections.h"

#define DOOR_HEIGHT_M 2.1
#define TOUCHING_M 0.0001 /* walls this close are one */
#define NEAR_WALL_M 0.3   /* an opening's position may be this far from its wall */

static const Param PARAMS[] = {
    {PARAM_FIELD(SceneOpening, rooms), PARAM_LIST, .help = "The two rooms that it joins"},
    {PARAM_FIELD(SceneOpening, position), PARAM_POINT, "m", 0, 0, ROOM_MAX_M,
     .help = "Its middle, on the plan"},
    {PARAM_FIELD(SceneOpening, width), PARAM_NUMBER, "m", 0.9, 0.05, ROOM_MAX_M,
     .help = "Along the wall"},
    {PARAM_FIELD(SceneOpening, height), PARAM_NUMBER, "m", PARAM_AUTO, 0.05, ROOM_MAX_M,
     .may_be_auto = true, .help = "From the floor; auto is a door's"},
};

/* A room that an opening needs, and that has no position, has its corner at 0, 0. */
static bool read_opening(Scene *scene, Settings *settings, SceneOpening *opening, Error *error)
{
    const char *const sections[] = {"opening", opening->section, NULL};
    if (!read_sections(settings, sections, (ParamTable)PARAM_TABLE(SceneOpening, PARAMS), opening,
                       error)) {
        return false;
    }
    TextList names = opening->rooms;
    if (names.count != 0 && names.count != 2) {
        return error_at(error, names.items[0].source,
                        "rooms: an opening joins two; a list such as `hall, study` is accepted");
    }
    scene->rooms[0].on_plan |= names.count == 0;
    for (size_t i = 0; i < names.count; i++) {
        size_t *room = &opening->shape.rooms[i];
        if (!find_room(scene, names.items[i].text, names.items[i].source, room, error)) {
            return false;
        }
        scene->rooms[*room].on_plan = true;
    }
    return true;
}

bool read_openings(Scene *scene, Settings *settings, Error *error)
{
    NamedSection named[BUILDING_MAX_OPENINGS];
    size_t count;
    if (!find_sections(settings, "opening", named, BUILDING_MAX_OPENINGS, &count, error)) {
        return false;
    }
    if (count == 0 && settings_source(settings, "opening", NULL).file) {
        named[count++] = (NamedSection){"opening", "opening"};
    }
    for (; scene->opening_count < count; scene->opening_count++) {
        SceneOpening *opening = &scene->openings[scene->opening_count];
        opening->name = named[scene->opening_count].name;
        opening->section = named[scene->opening_count].section;
        if (!read_opening(scene, settings, opening, error)) {
            return false;
        }
    }
    return true;
}

/* What two boxes have in common. Along an axis on which they are apart, high is less than low. */
static Opening overlap_of(const Shoebox *a, const Shoebox *b)
{
    Point a_far = point_plus(a->corner, a->size), b_far = point_plus(b->corner, b->size);
    return (Opening){
        .low = {fmax(a->corner.x, b->corner.x), fmax(a->corner.y, b->corner.y), 0},
        .high = {fmin(a_far.x, b_far.x), fmin(a_far.y, b_far.y), fmin(a_far.z, b_far.z)}};
}

static bool check_plan(const Scene *scene, const Settings *settings, size_t index, Error *error)
{
    const SceneRoom *room = &scene->rooms[index];
    Source source = settings_source(settings, room->section, "position");
    if (room->measured) {
        return error_at(error, source,
                        "%s is measured, so it cannot be on a plan; a `position` and openings are "
                        "accepted for modelled rooms",
                        room->name);
    }
    for (const SceneRoom *other = scene->rooms; other < room; other++) {
        Opening both = overlap_of(&room->box, &other->box);
        Point size = point_minus(both.high, both.low);
        if (other->on_plan && size.x > TOUCHING_M && size.y > TOUCHING_M) {
            Point far = point_plus(other->box.corner, other->box.size);
            return error_at(error, source,
                            "the rooms %s and %s overlap by %g by %g m; a `position` at which they "
                            "only touch is accepted, such as %g, %g",
                            room->name, other->name, size.x, size.y, far.x, other->box.corner.y);
        }
    }
    return true;
}

/* The whole of the wall between two rooms, if they have one. */
static bool find_shared_wall(const Scene *scene, size_t a, size_t b, Opening *wall)
{
    *wall = overlap_of(&scene->rooms[a].box, &scene->rooms[b].box);
    wall->rooms[0] = a;
    wall->rooms[1] = b;
    Point size = point_minus(wall->high, wall->low);
    bool runs_north = fabs(size.x) <= TOUCHING_M && size.y > TOUCHING_M;
    bool runs_east = fabs(size.y) <= TOUCHING_M && size.x > TOUCHING_M;
    wall->high.x = runs_north ? wall->low.x : wall->high.x;
    wall->high.y = runs_east ? wall->low.y : wall->high.y;
    return scene->rooms[a].on_plan && scene->rooms[b].on_plan && (runs_north || runs_east);
}

/* Of the walls that the opening may be in, the nearest to its position. Returns their number. */
static size_t find_walls(const Scene *scene, const SceneOpening *opening, Opening *nearest)
{
    Point at = {opening->position.x, opening->position.y, 0};
    size_t count = 0;
    for (size_t a = 0; a < scene->room_count; a++) {
        for (size_t b = a + 1; b < scene->room_count; b++) {
            Opening wall;
            if ((opening->rooms.count == 0 || opening_leads_to(&opening->shape, a) == b) &&
                find_shared_wall(scene, a, b, &wall) &&
                (count++ == 0 || opening_distance(&wall, at) < opening_distance(nearest, at))) {
                *nearest = wall;
            }
        }
    }
    return count;
}

static bool tell_of_wall(const Scene *scene, const Opening *wall, Error *error)
{
    return error_append(error,
                        "; the wall between %s and %s runs from %g, %g to %g, %g and is %g m high",
                        scene->rooms[wall->rooms[0]].name, scene->rooms[wall->rooms[1]].name,
                        wall->low.x, wall->low.y, wall->high.x, wall->high.y, wall->high.z);
}

static bool cut_into_wall(const Scene *scene, const Settings *settings, SceneOpening *opening,
                          const Opening *wall, Error *error)
{
    Point given = {opening->position.x, opening->position.y, 0};
    given = isnan(given.x) ? point_between(wall->low, (Point){wall->high.x, wall->high.y, 0}, 0.5)
                           : given;
    if (opening_distance(wall, given) > NEAR_WALL_M) {
        error_at(error, settings_source(settings, opening->section, "position"),
                 "this opening lies on no shared wall");
        return tell_of_wall(scene, wall, error);
    }
    Point middle = point_within(given, wall->low, wall->high);
    Point half = wall->low.x == wall->high.x ? (Point){0, opening->width / 2, 0}
                                             : (Point){opening->width / 2, 0, 0};
    Point low = point_minus(middle, half), high = point_plus(middle, half);
    bool too_wide = fmax(opening_distance(wall, low), opening_distance(wall, high)) > TOUCHING_M;
    high.z = isnan(opening->height) ? fmin(DOOR_HEIGHT_M, wall->high.z) : opening->height;
    if (too_wide || high.z > wall->high.z + TOUCHING_M) {
        error_at(error, settings_source(settings, opening->section, too_wide ? "width" : "height"),
                 "this opening reaches past the %s of the shared wall", too_wide ? "end" : "top");
        return tell_of_wall(scene, wall, error);
    }
    opening->shape = (Opening){{wall->rooms[0], wall->rooms[1]}, low, high};
    return true;
}

static bool check_apart(const Scene *scene, const SceneOpening *opening, Source source,
                        Error *error)
{
    const Opening *shape = &opening->shape;
    for (const SceneOpening *other = scene->openings; other < opening; other++) {
        Opening both = {.low = point_within(other->shape.low, shape->low, shape->high),
                        .high = point_within(other->shape.high, shape->low, shape->high)};
        if (opening_leads_to(&other->shape, shape->rooms[0]) == shape->rooms[1] &&
            opening_area(&both) > TOUCHING_M) {
            return error_at(error, source,
                            "the openings %s and %s overlap; a `position` clear of each other is "
                            "accepted",
                            opening->name, other->name);
        }
    }
    return true;
}

static bool place_opening(const Scene *scene, const Settings *settings, SceneOpening *opening,
                          Error *error)
{
    Source source = settings_source(settings, opening->section, "position");
    Opening wall = {0};
    size_t walls = find_walls(scene, opening, &wall);
    if (walls == 0) {
        return error_at(error, opening->rooms.count > 0 ? opening->rooms.items[0].source : source,
                        "this opening lies on no shared wall; give two rooms each a `position` at "
                        "which they touch, since walls have no thickness");
    }
    if (walls > 1 && isnan(opening->position.x)) {
        return error_at(error, source,
                        "%s could be in several walls; give its `position` or its two `rooms`",
                        opening->name);
    }
    return cut_into_wall(scene, settings, opening, &wall, error) &&
           check_apart(scene, opening, source, error);
}

/* Gives each room the number of the first room that sound can reach from it. */
static void find_first_rooms(const Scene *scene, size_t *first)
{
    for (size_t room = 0; room < scene->room_count; room++) {
        first[room] = room;
    }
    for (size_t pass = 0; pass < scene->room_count; pass++) {
        for (size_t i = 0; i < scene->opening_count; i++) {
            const size_t *ends = scene->openings[i].shape.rooms;
            first[ends[0]] = first[ends[1]] = min_size(first[ends[0]], first[ends[1]]);
        }
    }
}

static void make_buildings(Scene *scene)
{
    size_t first[SCENE_MAX_ROOMS] = {0}, number_within[SCENE_MAX_ROOMS] = {0};
    find_first_rooms(scene, first);
    for (size_t i = 0; i < scene->room_count; i++) {
        SceneRoom *room = &scene->rooms[i];
        room->building = first[i] == i ? scene->building_count++ : scene->rooms[first[i]].building;
        Building *building = &scene->buildings[room->building];
        number_within[i] = building->room_count;
        building->rooms[building->room_count++] = room->box;
    }
    for (size_t i = 0; i < scene->opening_count; i++) {
        Opening shape = scene->openings[i].shape;
        Building *building = &scene->buildings[scene->rooms[shape.rooms[0]].building];
        building->openings[building->opening_count++] = (Opening){
            {number_within[shape.rooms[0]], number_within[shape.rooms[1]]}, shape.low, shape.high};
    }
}

bool join_rooms(Scene *scene, const Settings *settings, Error *error)
{
    for (size_t i = 0; i < scene->room_count; i++) {
        if (scene->rooms[i].on_plan && !check_plan(scene, settings, i, error)) {
            return false;
        }
    }
    for (size_t i = 0; i < scene->opening_count; i++) {
        if (!place_opening(scene, settings, &scene->openings[i], error)) {
            return false;
        }
    }
    make_buildings(scene);
    return true;
}
