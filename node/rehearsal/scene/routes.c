/* The score's part in a scene: who follows it, and where they start. */
#include <stdlib.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"
#include "node/rehearsal/scene/sections.h"

#define WALL_MARGIN_M 2.0

enum { MAX_FOLLOWERS = SCENE_MAX_NODES + SCENE_MAX_VISITORS + 1 };

/* Anyone whom a score can name. */
typedef struct {
    const char *name;
    Place *place;
    ParamTable params;
    bool is_node; /* only nodes follow the rows for everyone, and not the phones of a crowd */
} Follower;

static bool is_node_name(const Scene *scene, const char *name)
{
    for (size_t i = 0; i < scene->node_count; i++) {
        if (names_equal(scene->nodes[i].name, name)) {
            return true;
        }
    }
    return false;
}

/* The nodes come first and the listener last. */
static size_t list_followers(Scene *scene, Follower *followers)
{
    size_t count = 0;
    for (SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        bool in_crowd = names_equal(node->section, CROWD_SECTION);
        followers[count++] =
            (Follower){node->name, &node->place, node->engine.agent->params, !in_crowd};
    }
    for (size_t i = 0; i < scene->visitor_count; i++) {
        SceneVisitor *visitor = &scene->visitors[i];
        if (!is_node_name(scene, visitor->name)) {
            followers[count++] = (Follower){visitor->name, .place = &visitor->place};
        }
    }
    followers[count++] = (Follower){SCORE_LISTENER, .place = &scene->listener.place};
    return count;
}

static bool check_names(const Scene *scene, const Follower *followers, size_t count, Error *error)
{
    const char *names[MAX_FOLLOWERS] = {0};
    ParamTable tables[MAX_FOLLOWERS] = {0};
    for (size_t i = 0; i < count; i++) {
        names[i] = followers[i].name;
        tables[i] = followers[i].params;
    }
    return score_check_nodes(scene->score, names, count - 1, error) &&
           score_check_columns(scene->score, tables, scene->node_count, error);
}

static bool row_is_for(const ScoreRow *row, const Follower *follower)
{
    return row->node ? names_equal(row->node, follower->name) : follower->is_node;
}

/* One that the score has no row for gets no track. It stays where it is and plays on. */
static bool make_track(const Score *score, const Follower *follower, Error *error)
{
    Score *part = allocate(1, sizeof *part);
    *part = *score;
    part->rows = allocate(score->row_count, sizeof(ScoreRow));
    part->row_count = 0;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        if (row_is_for(row, follower)) {
            part->rows[part->row_count++] = *row;
        }
    }
    bool has_rows = part->row_count > 0;
    follower->place->track =
        has_rows ? track_new(part, follower->name, follower->params, error) : NULL;
    free(part->rows);
    free(part);
    return !has_rows || follower->place->track;
}

static bool lane_changes(const Lane *lane)
{
    for (size_t i = 1; i < lane->count; i++) {
        if (lane->knots[i].value != lane->knots[0].value) {
            return true;
        }
    }
    return false;
}

static double grown_to_hold(double length, const Lane *lane)
{
    for (size_t i = 0; i < lane->count; i++) {
        if (lane->knots[i].value > length) {
            length = fmin(ceil(lane->knots[i].value + WALL_MARGIN_M), ROOM_MAX_M);
        }
    }
    return length;
}

/* The built-in gallery grows to hold a walk. A room of a given size, or on a plan, does not. */
static void start_route(Scene *scene, const Follower *follower)
{
    Place *place = follower->place;
    const Track *track = place->track;
    SceneRoom *room = &scene->rooms[place->room];
    bool moves = lane_changes(&track->x) || lane_changes(&track->y);
    if (room->measured && (moves || lane_changes(&track->microphone_distance))) {
        log_warning("%s: a measured room has fixed places, so %s is heard standing still",
                    scene->score->path, follower->name);
    }
    if (room->measured || scene->input || track->x.count == 0) {
        return;
    }
    if (!room->size_given && !room->on_plan) {
        room->box.size.x = grown_to_hold(room->box.size.x, &track->x);
        room->box.size.y = grown_to_hold(room->box.size.y, &track->y);
    }
    Point start = track_position(track, 0);
    place->position = (Point){start.x, start.y, place->position.z};
    place->on_route = true;
    place->walks = moves;
    choose_room(scene, place);
}

bool follow_score(Scene *scene, Error *error)
{
    Follower followers[MAX_FOLLOWERS];
    size_t count = list_followers(scene, followers);
    if (!check_names(scene, followers, count, error)) {
        return false;
    }
    for (const Follower *follower = followers; follower < followers + count; follower++) {
        if (!make_track(scene->score, follower, error)) {
            return false;
        }
        if (follower->place->track) {
            start_route(scene, follower);
        }
    }
    return true;
}

static bool check_place(const Scene *scene, size_t room, Point place, Error *error)
{
    if (place.x < 0 || place.y < 0) {
        return error_set(error, "this place is outside the room: places start at 0, in a corner; "
                                "measure x and y from there");
    }
    if (building_is_walkable(scene_building_of(scene, room), place, place)) {
        return true;
    }
    refuse_place(scene, room, error);
    return error_append(error, ", or a larger [room] size in the scene");
}

static bool check_leg(const Scene *scene, const Follower *follower, Point from, Point to,
                      Error *error)
{
    size_t room = follower->place->room;
    return check_place(scene, room, to, error) &&
           (building_is_walkable(scene_building_of(scene, room), from, to) ||
            error_set(error,
                      "%s would walk through a wall between %g, %g and %g, %g; add a row that "
                      "leads through an opening",
                      follower->name, from.x, from.y, to.x, to.y));
}

static bool check_route(const Scene *scene, const Follower *follower, Error *error)
{
    const Score *score = scene->score;
    const Track *track = follower->place->track;
    Point at = track_position(track, -1);
    double time_s = -1;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        if (!row_is_for(row, follower) || (isnan(row->x) && isnan(row->y))) {
            continue;
        }
        /* The first row at a time ends a walk. Any others at that time are a jump. */
        Point next =
            row->time_s > time_s ? track_position(track, nextafter(row->time_s, -INFINITY)) : at;
        next = (Point){isnan(row->x) ? next.x : row->x, isnan(row->y) ? next.y : row->y, 0};
        if (!check_leg(scene, follower, at, next, error)) {
            return error_locate(error, (Source){score->path, row->line});
        }
        at = next;
        time_s = row->time_s;
    }
    return true;
}

bool check_routes(Scene *scene, Error *error)
{
    Follower followers[MAX_FOLLOWERS];
    size_t count = list_followers(scene, followers);
    for (const Follower *follower = followers; follower < followers + count; follower++) {
        if (follower->place->on_route && !check_route(scene, follower, error)) {
            return false;
        }
    }
    return true;
}
