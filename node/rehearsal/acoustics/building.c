#include "node/rehearsal/acoustics/building.h"

#define DOORWAY_M 0.6     /* this near to an opening, one begins to be in the next room */
#define WAVELENGTH_M 0.3  /* of the sound whose bending round an edge stands for all */
#define SOFT_EDGE_M 0.3   /* over which a reflection fades into an opening */
#define TOUCHING_M 0.0001 /* allows for rounding */

double box_volume(const Shoebox *box)
{
    return box->size.x * box->size.y * box->size.z;
}

Point box_nearest(const Shoebox *box, Point point, double clearance)
{
    Point margin = {clearance, clearance, clearance};
    return point_within(point, point_plus(box->corner, margin),
                        point_minus(point_plus(box->corner, box->size), margin));
}

static double off_floor(const Shoebox *box, Point point)
{
    point.z = 0;
    return point_distance(point, box_nearest(box, point, 0));
}

double opening_area(const Opening *opening)
{
    Point size = point_minus(opening->high, opening->low);
    return (size.x + size.y) * size.z;
}

double opening_distance(const Opening *opening, Point point)
{
    return point_distance(point, point_within(point, opening->low, opening->high));
}

size_t opening_leads_to(const Opening *opening, size_t room)
{
    if (opening->rooms[0] == room) {
        return opening->rooms[1];
    }
    return opening->rooms[1] == room ? opening->rooms[0] : SIZE_MAX;
}

size_t building_room_at(const Building *building, Point point)
{
    size_t nearest = 0;
    for (size_t i = 1; i < building->room_count; i++) {
        if (off_floor(&building->rooms[i], point) < off_floor(&building->rooms[nearest], point)) {
            nearest = i;
        }
    }
    return nearest;
}

double building_span(const Building *building)
{
    Point low = building->rooms[0].corner, high = low;
    for (const Shoebox *box = building->rooms; box < building->rooms + building->room_count;
         box++) {
        Point far = point_plus(box->corner, box->size);
        low = (Point){fmin(low.x, box->corner.x), fmin(low.y, box->corner.y), 0};
        high = (Point){fmax(high.x, far.x), fmax(high.y, far.y), fmax(high.z, far.z)};
    }
    return point_distance(low, high);
}

void building_locate(const Building *building, Point point, Whereabouts *where)
{
    where->at = point;
    where->room = building_room_at(building, point);
    double total = 0;
    for (size_t room = 0; room < building->room_count; room++) {
        double share = room == where->room;
        for (size_t i = 0; i < building->opening_count; i++) {
            const Opening *opening = &building->openings[i];
            if (opening_leads_to(opening, where->room) == room) {
                share = fmax(share, smooth_step(1 - opening_distance(opening, point) / DOORWAY_M));
            }
        }
        where->shares[room] = share;
        total += share;
    }
    for (size_t room = 0; room < building->room_count; room++) {
        where->shares[room] /= total;
    }
}

/* How far along the line it meets the plane of an opening; outside 0..1 or NaN if it does not. */
static double crossing(const Opening *opening, Point from, Point to)
{
    return opening->low.x == opening->high.x ? (opening->low.x - from.x) / (to.x - from.x)
                                             : (opening->low.y - from.y) / (to.y - from.y);
}

typedef struct {
    Point from, to;
    size_t goal;
    bool on_foot; /* then an edge is sharp, and only the floor plan counts */
} Line;

/* From a point in an opening's plane to its nearest jamb or its lintel; negative outside it. */
static double inside_by(const Opening *opening, Point point)
{
    Point past_low = point_minus(point, opening->low), to_high = point_minus(opening->high, point);
    double sideways = opening->low.x == opening->high.x ? fmin(past_low.y, to_high.y)
                                                        : fmin(past_low.x, to_high.x);
    return fmin(sideways, to_high.z);
}

/* The edge of a shadow is about one Fresnel zone wide. */
static double share_passing(const Opening *opening, const Line *line)
{
    double along = crossing(opening, line->from, line->to);
    if (!(along >= -TOUCHING_M && along <= 1 + TOUCHING_M)) {
        return 0;
    }
    double inside = inside_by(opening, point_between(line->from, line->to, along));
    if (line->on_foot) {
        return inside > -TOUCHING_M;
    }
    double zone = WAVELENGTH_M * point_distance(line->from, line->to) * fabs(along * (1 - along));
    return smooth_step(0.5 + inside / (sqrt(zone) + TOUCHING_M));
}

/* The best chain of openings from `room`. Its depth is at most the number of rooms. */
// NOLINTNEXTLINE(misc-no-recursion)
static double best_passage(const Building *building, const Line *line, size_t room,
                           unsigned visited)
{
    double best = room == line->goal;
    for (size_t i = 0; best < 1 && i < building->opening_count; i++) {
        size_t next = opening_leads_to(&building->openings[i], room);
        if (next == SIZE_MAX || visited >> next & 1) {
            continue;
        }
        double share = share_passing(&building->openings[i], line);
        if (share > best) {
            best = fmax(best, share * best_passage(building, line, next, visited | 1U << room));
        }
    }
    return best;
}

double building_sight(const Building *building, const Whereabouts *from, const Whereabouts *to)
{
    return best_passage(building, &(Line){from->at, to->at, to->room, false}, from->room, 0);
}

double building_wall_at(const Building *building, size_t room, Point point)
{
    double solid = 1;
    for (size_t i = 0; i < building->opening_count; i++) {
        const Opening *opening = &building->openings[i];
        if (opening_leads_to(opening, room) != SIZE_MAX) {
            solid *= smooth_step(opening_distance(opening, point) / SOFT_EDGE_M);
        }
    }
    return solid;
}

/* A point on a shared wall is in both rooms, but only where it stands in an opening. */
bool building_is_walkable(const Building *building, Point from, Point to)
{
    from.z = to.z = 0;
    size_t first = building_room_at(building, from), last = building_room_at(building, to);
    if (off_floor(&building->rooms[first], from) > TOUCHING_M ||
        off_floor(&building->rooms[last], to) > TOUCHING_M) {
        return false;
    }
    return best_passage(building, &(Line){from, to, last, true}, first, 0) > 0;
}
