/* The shapes are declared in web/types.d.ts. */
#include <jansson.h>

#include "node/agents/registry.h"
#include "node/browser/site/piece.h"

/* JSON has no NaN, so auto is null. */
static json_t *number_json(double value)
{
    return isnan(value) ? json_null() : json_real(value);
}

static int registry_place(const AgentType *agent)
{
    int place = 0;
    while (registry_agent((size_t)place) != agent) {
        place++;
    }
    return place;
}

static json_t *agent_json(const EngineConfig *config)
{
    const AgentType *agent = config->agent;
    json_t *values = json_array(), *readings = json_array();
    for (size_t i = 0; i < agent->params.count; i++) {
        json_array_append_new(values,
                              number_json(param_load(&agent->params.items[i], config->params)));
    }
    for (size_t i = 0; i < agent->readings.count; i++) {
        const Reading *reading = &agent->readings.items[i];
        json_array_append_new(readings, json_pack("[si]", reading->name, (int)reading->count));
    }
    return json_pack("{ss si sf sf so so so}", "name", agent->name, "index", registry_place(agent),
                     "ceiling", config->ceiling, "fade", config->fade, "input_gain",
                     number_json(config->input_gain), "values", values, "readings", readings);
}

static json_t *walker_json(const Piece *piece, const Walker *walker)
{
    const Track *track = walker->track;
    const Param *params = piece->phones.mix[walker->agent].agent->params.items;
    json_t *knots = json_array(), *cues = json_array();
    for (const Lane *lane = track->lanes; lane < track->lanes + track->lane_count; lane++) {
        for (const Knot *knot = lane->knots; knot < lane->knots + lane->count; knot++) {
            json_array_append_new(knots, json_pack("[ifo]", (int)(lane->param - params),
                                                   knot->time_s, number_json(knot->value)));
        }
    }
    for (const Cue *cue = track->cues; cue < track->cues + track->cue_count; cue++) {
        json_array_append_new(cues, json_pack("[fs]", cue->time_s, cue->text));
    }
    return json_pack("{ss? si so so}", "name", walker->name, "agent", (int)walker->agent, "knots",
                     knots, "cues", cues);
}

/* The phone works out a local time, since it knows the zone that it is in. */
static json_t *start_json(const ScoreConfig *timing)
{
    const struct tm *time = &timing->time;
    if (!score_starts_by_clock(timing)) {
        return json_null();
    }
    return json_pack("{so? s[iii] so?}", "date",
                     timing->kind == START_DAILY ? NULL
                                                 : json_pack("[iii]", time->tm_year + 1900,
                                                             time->tm_mon + 1, time->tm_mday),
                     "time", time->tm_hour, time->tm_min, time->tm_sec, "offset_s",
                     timing->has_offset ? json_integer(time->tm_gmtoff) : NULL);
}

static json_t *score_json(const Piece *piece)
{
    if (!piece->score) {
        return json_null();
    }
    json_t *walkers = json_array();
    for (size_t i = 0; i < piece->walker_count; i++) {
        json_array_append_new(walkers, walker_json(piece, &piece->walkers[i]));
    }
    return json_pack("{sf sb so so}", "length_s", piece->score->length_s, "loop",
                     piece->timing.loop, "start", start_json(&piece->timing), "walkers", walkers);
}

char *piece_json(const Piece *piece)
{
    json_t *mix = json_array();
    for (size_t i = 0; i < piece->phones.mix_count; i++) {
        json_array_append_new(mix, agent_json(&piece->phones.mix[i]));
    }
    json_t *all = json_pack("{so so}", "mix", mix, "score", score_json(piece));
    char *text = json_dumps(all, JSON_COMPACT);
    json_decref(all);
    return text;
}
