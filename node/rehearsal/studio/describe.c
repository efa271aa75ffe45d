#include "node/rehearsal/studio/describe.h"

#include <stdlib.h>
#include <string.h>

#include "common/ini_file.h"
#include "common/memory.h"
#include "common/text.h"
#include "node/agents/registry.h"
#include "node/rehearsal/studio/folder.h"
#include "node/rehearsal/studio/ini_edit.h"
#include "node/score/layout.h"

#define ADD json_array_append_new

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *rounded(double value)
{
    return number(round(value * 100) / 100);
}

/* A path or a message that was cut short need not be UTF-8. NULL and "" give null. */
static json_t *words(const char *text)
{
    Error unused;
    char *decoded = text && *text ? text_decode(text, strlen(text), &unused) : NULL;
    json_t *value = decoded ? json_string(decoded) : NULL;
    free(decoded);
    return value ? value : json_null();
}

static json_t *point(Point at)
{
    return json_pack("[ooo]", number(at.x), number(at.y), number(at.z));
}

static json_t *describe_param(const AgentType *agent, const Param *param, const void *values)
{
    json_t *choices = param->choices ? json_array() : NULL;
    for (size_t i = 0; choices && param->choices[i]; i++) {
        ADD(choices, json_string(param->choices[i]));
    }
    double value = param_load(param, values), in_effect = value;
    if (isnan(value) && agent && agent->characters) {
        size_t character = (size_t)param_load(params_find(agent->params, "character"), values);
        in_effect = param_load(param, (const char *)agent->characters +
                                          character * agent->params.struct_size);
    }
    return json_pack("{so so so so so so so sb sb so*}", "name", words(param->name), "help",
                     words(param->help), "unit", words(param->unit), "min", number(param->min),
                     "max", number(param->max), "value", number(in_effect), "shown",
                     words(param_show(param, in_effect).text), "whole", param->kind != PARAM_NUMBER,
                     "fixed", param->fixed || !agent, "choices",
                     param->kind == PARAM_SWITCH ? json_pack("[ss]", "false", "true") : choices);
}

/* `agent` is NULL for the engine's own table. */
static json_t *describe_params(const AgentType *agent, ParamTable table, const void *values)
{
    json_t *params = json_array();
    Error unfit;
    for (const Param *param = table.items; param < table.items + table.count; param++) {
        if (param->kind <= PARAM_CHOICE && !param->momentary &&
            ini_check_words("nodes", param->name, NULL, &unfit)) {
            ADD(params, describe_param(agent, param, values));
        }
    }
    return params;
}

static json_t *describe_node(const SceneNode *node)
{
    const EngineConfig *engine = &node->engine;
    json_t *readings = json_array();
    for (size_t i = 0; i < engine->agent->readings.count; i++) {
        const Reading *reading = &engine->agent->readings.items[i];
        ADD(readings, json_pack("[oi]", words(reading->name), (int)reading->count));
    }
    return json_pack("{ss so so so so}", "agent", engine->agent->name, "patch",
                     words(engine->patch_path), "params",
                     describe_params(engine->agent, engine->agent->params, engine->params),
                     "levels", describe_params(NULL, ENGINE_PARAMS, engine), "readings", readings);
}

static json_t *describe_route(const Place *place)
{
    json_t *route = json_array();
    for (size_t i = 0; place->on_route && i < place->track->x.count; i++) {
        Point at = track_position(place->track, place->track->x.knots[i].time_s);
        ADD(route, json_pack("[oo]", rounded(at.x), rounded(at.y)));
    }
    return route;
}

static json_t *describe_body(const char *kind, const char *name, const char *section,
                             const Place *place)
{
    return json_pack("{ss so ss si so so}", "kind", kind, "name", words(name), "section", section,
                     "room", (int)place->room, "at", point(place->position), "route",
                     describe_route(place));
}

static void add_spots(json_t *things, const Scene *scene, bool speakers)
{
    for (size_t index = 0; index < scene->node_count; index++) {
        const SceneNode *node = &scene->nodes[index];
        for (int i = 0; i < (speakers ? node->engine.outputs : node->engine.inputs); i++) {
            Place place = {.position = (speakers ? node->speakers : node->microphones)[i].position,
                           .room = node->place.room};
            json_t *thing = describe_body(speakers ? "speaker" : "microphone", node->name,
                                          node->section, &place);
            json_object_update_new(thing,
                                   json_pack("{si si}", "node", (int)index, "number", i + 1));
            ADD(things, thing);
        }
    }
}

/* In the order of things_list(). */
static json_t *describe_things(const Scene *scene)
{
    json_t *things = json_array();
    for (const SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        ADD(things, describe_body("node", node->name, node->section, &node->place));
    }
    add_spots(things, scene, true);
    add_spots(things, scene, false);
    for (size_t i = 0; i < scene->visitor_count; i++) {
        const SceneVisitor *visitor = &scene->visitors[i];
        ADD(things, describe_body("visitor", visitor->name, visitor->section, &visitor->place));
    }
    ADD(things, describe_body("listener", SCORE_LISTENER, "listener", &scene->listener.place));
    return things;
}

static json_t *describe_rooms(const Scene *scene)
{
    json_t *rooms = json_array();
    for (const SceneRoom *room = scene->rooms; room < scene->rooms + scene->room_count; room++) {
        ADD(rooms,
            json_pack("{ss ss so so sf sf sf si sb sb}", "name", room->name, "section",
                      room->section, "corner", point(room->box.corner), "size",
                      point(room->box.size), "reverberation", room->box.reverberation_s, "noise",
                      room->noise, "loop_gain", room->loop_gain, "building", (int)room->building,
                      "on_plan", room->on_plan, "measured", room->measured));
    }
    return rooms;
}

static json_t *describe_openings(const Scene *scene)
{
    json_t *openings = json_array();
    for (size_t i = 0; i < scene->opening_count; i++) {
        const SceneOpening *opening = &scene->openings[i];
        ADD(openings,
            json_pack("{ss ss so so}", "name", opening->name, "section", opening->section, "low",
                      point(opening->shape.low), "high", point(opening->shape.high)));
    }
    return openings;
}

/* What the page needs to write rows as this file has them. */
static json_t *describe_score(const Score *score, Texts texts)
{
    static const char *const FIELDS[] = {[FIELD_TIME] = "time",
                                         [FIELD_NODE] = "node",
                                         [FIELD_X] = "x",
                                         [FIELD_Y] = "y",
                                         [FIELD_CUE] = "cue"};
    Error unused;
    Layout layout = {0};
    Score *again = allocate(1, sizeof *again);
    again->path = string_copy(score->path);
    again->sheet = layout_find_sheet(texts.score, score->path, &unused);
    bool known = again->sheet && layout_read(&layout, again, &unused);
    json_t *columns = json_object(), *rows = json_array();
    for (size_t i = 0; known && i < COUNT_OF(FIELDS); i++) {
        if (layout.fields[i] != SIZE_MAX) {
            json_object_set_new(columns, FIELDS[i],
                                json_pack("{si so}", "index", (int)layout.fields[i], "unit",
                                          words(layout.units[i])));
        }
    }
    score_free(again);
    for (const ScoreRow *row = score->rows; row < score->rows + score->row_count; row++) {
        ADD(rows, json_pack("{si sf so so}", "line", row->line, "time", row->time_s, "node",
                            words(row->node), "cue", words(row->cue)));
    }
    return json_pack("{so ss sf ss# si so so}", "path", words(texts.score_path), "text",
                     texts.score, "length", score->length_s, "separator", &score->sheet->separator,
                     1, "header", score->header_line, "columns", columns, "rows", rows);
}

static bool add_entry(void *entries, const char *section, const char *key, const char *value,
                      int line, Error *error)
{
    (void)line;
    (void)error;
    if (key) {
        ADD(entries, json_pack("[sss]", section ? section : TOP_SECTION, key, value));
    }
    return true;
}

static json_t *describe_scene(const Draft *draft)
{
    const Scene *scene = draft->scene;
    json_t *nodes = json_array(), *entries = json_array();
    for (size_t i = 0; i < scene->node_count; i++) {
        ADD(nodes, describe_node(&scene->nodes[i]));
    }
    draft_hush();
    ini_text_skim(draft->texts.scene, scene->path, add_entry, entries);
    json_t *score = draft->texts.score ? describe_score(scene->score, draft->texts) : NULL;
    draft_leave();
    return json_pack("{so si sf so so so so so so?}", "title", words(scene->title), "rate",
                     scene->rate, "seconds", scene->seconds, "entries", entries, "rooms",
                     describe_rooms(scene), "openings", describe_openings(scene), "things",
                     describe_things(scene), "nodes", nodes, "score", score);
}

static json_t *describe_agents(void)
{
    json_t *agents = json_array();
    const AgentType *agent;
    for (size_t i = 0; (agent = registry_agent(i)); i++) {
        ADD(agents, json_pack("{ss ss}", "name", agent->name, "summary", agent->summary));
    }
    return agents;
}

static json_t *describe_take(const Take *take)
{
    bool busy = take->busy;
    return !take->folder ? json_null()
                         : json_pack("{ss sb so}", "folder", take->folder, "busy", busy, "error",
                                     words(busy ? NULL : take->error.message));
}

json_t *describe_piece(const OpenPiece *piece, const Take *take)
{
    unsigned news = piece->news;
    json_t *all = describe_scene(piece->draft);
    json_object_update_new(
        all, json_pack("{si si si so sb sb sb sb so so so so so}", "news", (int)news, "revision",
                       (int)piece->revision, "performance", (int)piece->performance, "file",
                       words(piece->scene_file.path), "unsaved", piece_is_unsaved(piece), "undo",
                       piece->step > 0, "redo", piece->step + 1 < piece->step_count, "conflict",
                       piece->conflict, "problem", words(piece->problem.message), "warnings",
                       json_deep_copy(piece->draft->warnings), "agents", describe_agents(), "files",
                       folder_list(), "take", describe_take(take)));
    return all;
}

json_t *describe_frame(const Frame *frame, unsigned news)
{
    const Glimpse *glimpse = &frame->glimpse;
    json_t *places = json_array(), *nodes = json_array();
    for (const Point *at = glimpse->places; at < glimpse->places + glimpse->thing_count; at++) {
        ADD(places, json_pack("[oo]", rounded(at->x), rounded(at->y)));
    }
    for (size_t node = 0; node < glimpse->node_count; node++) {
        const Snapshot *snapshot = &glimpse->nodes[node].snapshot;
        json_t *readings = json_array(), *column = json_array();
        for (size_t i = 0; i < glimpse->nodes[node].reading_count; i++) {
            ADD(readings, rounded(snapshot->readings[i]));
        }
        for (size_t row = 0; row < COLUMN_ROWS; row++) {
            ADD(column, json_integer(glimpse->nodes[node].column[row]));
        }
        ADD(nodes,
            json_pack("{so so sb so so}", "output_db", rounded(snapshot->meters[METER_OUTPUT]),
                      "tone_hz", rounded(snapshot->meters[METER_TONE]), "searching",
                      glimpse->nodes[node].searching, "readings", readings, "column", column));
    }
    return json_pack("{si si so sb so sb so so so}", "news", (int)news, "performance",
                     (int)frame->performance, "time", rounded(frame->time_s), "running",
                     frame->running, "load", rounded(frame->load), "heavy", frame->heavy, "facing",
                     rounded(glimpse->facing), "places", places, "nodes", nodes);
}
