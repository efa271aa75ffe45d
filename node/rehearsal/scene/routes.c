/* The score's part in a scene: who follows it, and where they start. */
#include "common/log.h"
#include "common/text.h"
#include "node/rehearsal/scene/sections.h"

#define WALL_MARGIN_M 2.0

static bool check_names(const Scene *scene, Error *error)
{
    const char *names[SCENE_MAX_NODES] = {0};
    ParamTable tables[SCENE_MAX_NODES] = {0};
    for (size_t i = 0; i < scene->node_count; i++) {
        names[i] = scene->nodes[i].name;
        tables[i] = scene->nodes[i].engine.agent->params;
    }
    return score_check_nodes(scene->score, names, scene->node_count, error) &&
           score_check_columns(scene->score, tables, scene->node_count, error);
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

static bool track_moves(const Track *track)
{
    return lane_changes(&track->x) || lane_changes(&track->y);
}

static bool row_is_for(const ScoreRow *row, const char *name)
{
    return row->node ? names_equal(row->node, name) : !names_equal(name, SCORE_LISTENER);
}

/* The built-in gallery grows to hold a walk. A room of a given size does not. */
static bool fit_row(const Score *score, const ScoreRow *row, SceneRoom *room, Error *error)
{
    if (row->x < 0 || row->y < 0) {
        return error_at(error, (Source){score->path, row->line},
                        "this place is outside the room: places start at 0, in a corner; measure x "
                        "and y from there");
    }
    if (!room->size_given && row->x > room->size.x) {
        room->size.x = fmin(ceil(row->x + WALL_MARGIN_M), ROOM_MAX_M);
    }
    if (!room->size_given && row->y > room->size.y) {
        room->size.y = fmin(ceil(row->y + WALL_MARGIN_M), ROOM_MAX_M);
    }
    if (row->x > room->size.x || row->y > room->size.y) {
        return error_at(error, (Source){score->path, row->line},
                        "this place is outside the room; x from 0 to %g m and y from 0 to %g m are "
                        "accepted, or a larger [room] size in the scene",
                        room->size.x, room->size.y);
    }
    return true;
}

/* One that the score has no row for stays where it is and plays on. */
static bool follow(Scene *scene, const char *name, ParamTable params, Place *place, Error *error)
{
    const Score *score = scene->score;
    SceneRoom *room = &scene->rooms[place->room];
    bool can_walk = !room->measured && !scene->input, has_rows = false;
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        if (row_is_for(row, name)) {
            has_rows = true;
            if (can_walk && !fit_row(score, row, room, error)) {
                return false;
            }
        }
    }
    place->track = has_rows ? track_new(score, name, params, error) : NULL;
    if (!place->track) {
        return !has_rows;
    }
    Point start = track_position(place->track, 0);
    place->walks = can_walk && track_moves(place->track);
    if (can_walk && !isnan(start.x)) {
        place->position = (Point){start.x, start.y, place->position.z};
    } else if (room->measured && track_moves(place->track)) {
        log_warning("%s: a measured room has fixed places, so %s is heard standing still",
                    score->path, name);
    }
    return true;
}

bool read_score(Scene *scene, Error *error)
{
    scene->score = score_read(scene->score_path, error);
    if (!scene->score || !check_names(scene, error)) {
        return false;
    }
    for (SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        if (!follow(scene, node->name, node->engine.agent->params, &node->place, error)) {
            return false;
        }
    }
    return follow(scene, SCORE_LISTENER, (ParamTable){0}, &scene->listener.place, error);
}
