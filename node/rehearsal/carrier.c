#include "node/rehearsal/carrier.h"

#define TOP_SPEED 15.0  /* m/s */
#define EASE_S 0.03     /* rounds off starts, stops and corners */
#define TURN_S 0.3      /* the same for a head */
#define ARRIVED 0.0001  /* metres, or radians */
#define OFF_WALL_M 0.01 /* a spot keeps to its own side */

void carrier_take(Carrier *carrier, Spot *spots, size_t count, bool are_microphones)
{
    for (Spot *spot = spots; spot < spots + count; spot++) {
        carrier->loads[carrier->load_count++] =
            (Load){spot, point_minus(spot->position, carrier->position), spot->aim, spot->position,
                   .at_arms_length = are_microphones};
    }
}

static Point turned(Point vector, double radians)
{
    double cosine = cos(radians), sine = sin(radians);
    return (Point){vector.x * cosine + vector.y * sine, vector.y * cosine - vector.x * sine,
                   vector.z};
}

/* Whatever is held high is lowered on the way to a lintel. */
static Point under_lintels(const Building *building, Point point)
{
    for (size_t i = 0; i < building->opening_count; i++) {
        const Opening *opening = &building->openings[i];
        double away = opening_distance(opening, (Point){point.x, point.y, 0});
        point.z = fmin(point.z, opening->high.z - OFF_WALL_M + away);
    }
    return point;
}

/* The nearest place to `wanted` that can be reached from `from` without passing through a wall. */
static Point within_reach(const Building *building, Point from, Point wanted)
{
    bool free_way = building_is_walkable(building, from, wanted);
    const Shoebox *box = &building->rooms[building_room_at(building, free_way ? wanted : from)];
    Point inside = box_nearest(box, wanted, OFF_WALL_M);
    return under_lintels(building, free_way ? (Point){wanted.x, wanted.y, inside.z} : inside);
}

static void aim_loads(Carrier *carrier)
{
    for (Load *load = carrier->loads; load < carrier->loads + carrier->load_count; load++) {
        if (!load->set_down) {
            Point wanted = point_plus(carrier->position, turned(load->offset, carrier->turn));
            load->goal = within_reach(carrier->building, carrier->position, wanted);
        }
    }
    carrier->unsettled = true;
}

static void turn_toward(Carrier *carrier, double radians)
{
    carrier->turn_goal =
        carrier->turn + remainder(radians - carrier->facing - carrier->turn, 2 * M_PI);
}

static bool stretch_arms(Carrier *carrier, double metres)
{
    bool changed = false;
    for (Load *load = carrier->loads; load < carrier->loads + carrier->load_count; load++) {
        double length = point_length(load->offset);
        if (load->at_arms_length && length > 0 && fabs(length - metres) > 1e-9) {
            load->offset = point_between((Point){0}, load->offset, metres / length);
            changed = true;
        }
    }
    return changed;
}

void carrier_follow(Carrier *carrier, double time_s, double step_s)
{
    if (!carrier->building) {
        return;
    }
    Point from = carrier->position, to = from;
    if (carrier->on_route) {
        to = track_position(carrier->track, time_s);
    } else if (carrier->wanderer) {
        to = wanderer_step(carrier->wanderer, step_s);
    }
    bool moved = to.x != from.x || to.y != from.y;
    carrier->position = (Point){to.x, to.y, from.z};
    if (moved && carrier->turns && time_s > step_s) {
        turn_toward(carrier, atan2(to.x - from.x, to.y - from.y));
    }
    if (carrier->track && carrier->track->microphone_distance.count > 0) {
        moved |= stretch_arms(carrier, lane_at(&carrier->track->microphone_distance, time_s));
    }
    if (moved) {
        aim_loads(carrier);
    }
}

void carrier_step(Carrier *carrier, double step_s)
{
    if (carrier->turn != carrier->turn_goal) {
        double left = (carrier->turn_goal - carrier->turn) * exp(-step_s / TURN_S);
        carrier->turn = carrier->turn_goal - (fabs(left) > ARRIVED ? left : 0);
        aim_loads(carrier);
    }
    if (!carrier->unsettled) {
        return;
    }
    carrier->unsettled = false;
    for (Load *load = carrier->loads; load < carrier->loads + carrier->load_count; load++) {
        Spot *spot = load->spot;
        double metres = point_distance(spot->position, load->goal);
        double share = fmin(-expm1(-step_s / EASE_S), TOP_SPEED * step_s / metres);
        spot->position = metres > ARRIVED * step_s / EASE_S
                             ? point_between(spot->position, load->goal, share)
                             : load->goal;
        spot->aim = turned(load->aim, carrier->turn);
        carrier->unsettled |= !points_equal(spot->position, load->goal);
    }
}

static Point on_the_floor(const Building *building, Point place, double usual_height)
{
    place.z = isnan(place.z) ? usual_height : place.z;
    return box_nearest(&building->rooms[building_room_at(building, place)], place, OFF_WALL_M);
}

/* What was set down is picked up again where it lies. */
void carrier_put(Carrier *carrier, Point place)
{
    if (!carrier->building) {
        return;
    }
    for (Load *load = carrier->loads; load < carrier->loads + carrier->load_count; load++) {
        if (load->set_down) {
            load->offset = turned(point_minus(load->goal, carrier->position), -carrier->turn);
            load->set_down = false;
        }
    }
    carrier->on_route = false;
    carrier->wanderer = NULL;
    carrier->position = on_the_floor(carrier->building, place, carrier->position.z);
    aim_loads(carrier);
}

void carrier_put_load(Carrier *carrier, size_t load, Point place)
{
    if (carrier->building) {
        Load *held = &carrier->loads[load];
        held->goal = on_the_floor(carrier->building, place, held->goal.z);
        held->set_down = carrier->unsettled = true;
        held->at_arms_length = false;
    }
}

void carrier_face(Carrier *carrier, double radians)
{
    if (carrier->building && isfinite(radians)) {
        carrier->turns = false;
        turn_toward(carrier, radians);
    }
}
