#include "node/rehearsal/wanderer.h"

#define OFF_WALL_M 0.45
#define SLOWEST 0.4 /* m/s */
#define FASTEST 1.1
#define SHORTEST_WAIT_S 2.0
#define LONGEST_WAIT_S 15.0
#define LEAVING_SHARE 0.35 /* of the strolls, in a room that has a way out */
#define PASSABLE_WIDTH_M 0.5
#define PASSABLE_HEIGHT_M 1.7

Point wanderer_place_in(const Shoebox *box, Random *random)
{
    double x = random_between(random, OFF_WALL_M, box->size.x - OFF_WALL_M);
    double y = random_between(random, OFF_WALL_M, box->size.y - OFF_WALL_M);
    return point_plus(box->corner, (Point){x, y, 0});
}

/* Any one of the room's openings that a person fits through; NULL if there is none. */
static const Opening *choose_way_out(Wanderer *wanderer, size_t room)
{
    const Opening *chosen = NULL;
    uint64_t seen = 0;
    for (size_t i = 0; i < wanderer->building->opening_count; i++) {
        const Opening *opening = &wanderer->building->openings[i];
        Point size = point_minus(opening->high, opening->low);
        if (opening_leads_to(opening, room) != SIZE_MAX && size.x + size.y >= PASSABLE_WIDTH_M &&
            size.z >= PASSABLE_HEIGHT_M && random_bits(&wanderer->random) % ++seen == 0) {
            chosen = opening;
        }
    }
    return chosen;
}

static void add_stop(Wanderer *wanderer, Point stop)
{
    wanderer->stops[wanderer->stop_count++] = (Point){stop.x, stop.y, 0};
}

static void plan_stroll(Wanderer *wanderer)
{
    const Shoebox *rooms = wanderer->building->rooms;
    size_t room = building_room_at(wanderer->building, wanderer->at);
    bool leaving = random_between(&wanderer->random, 0, 1) < LEAVING_SHARE;
    const Opening *way = leaving ? choose_way_out(wanderer, room) : NULL;
    size_t next = way ? opening_leads_to(way, room) : room;
    add_stop(wanderer, wanderer_place_in(&rooms[next], &wanderer->random));
    if (way) {
        Point middle = point_between(way->low, way->high, 0.5);
        add_stop(wanderer, box_nearest(&rooms[next], middle, OFF_WALL_M / 2));
        add_stop(wanderer, box_nearest(&rooms[room], middle, OFF_WALL_M / 2));
    }
    wanderer->speed = random_between(&wanderer->random, SLOWEST, FASTEST);
}

Wanderer wanderer_make(const Building *building, Point start, uint64_t seed)
{
    Wanderer wanderer = {building, {seed}, .at = {start.x, start.y, 0}};
    wanderer.wait_s = random_between(&wanderer.random, 0, SHORTEST_WAIT_S);
    return wanderer;
}

/* What is left of a step at a stop is spent on what follows, so the block size does not matter. */
Point wanderer_step(Wanderer *wanderer, double step_s)
{
    wanderer->wait_s -= step_s;
    while (wanderer->wait_s < 0) {
        if (wanderer->stop_count == 0) {
            plan_stroll(wanderer);
        }
        Point stop = wanderer->stops[wanderer->stop_count - 1];
        double needed_s = point_distance(wanderer->at, stop) / wanderer->speed;
        if (needed_s > -wanderer->wait_s) {
            wanderer->at = point_between(wanderer->at, stop, -wanderer->wait_s / needed_s);
            wanderer->wait_s = 0;
        } else {
            wanderer->at = stop;
            wanderer->wait_s += needed_s;
            if (--wanderer->stop_count == 0) {
                wanderer->wait_s +=
                    random_between(&wanderer->random, SHORTEST_WAIT_S, LONGEST_WAIT_S);
            }
        }
    }
    return wanderer->at;
}
