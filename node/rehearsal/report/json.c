/* report.json. It holds nothing that differs between two renders of the same take. */
#include <jansson.h>
#include <stdlib.h>

#include "node/rehearsal/report/report.h"

enum { REPORT_FORMAT = 1 };

/* Rounds as printing does. What is not known is null. */
static json_t *rounded(double value, int decimals)
{
    char text[400];
    snprintf(text, sizeof text, "%.*f", decimals, value);
    return isfinite(value) ? json_real(strtod(text, NULL) + 0.0) : json_null();
}

static json_t *point_json(Point point)
{
    if (isnan(point.x)) {
        return json_null();
    }
    return json_pack("[ooo]", rounded(point.x, 3), rounded(point.y, 3), rounded(point.z, 3));
}

static json_t *count_json(const Digest *digest, uint64_t count)
{
    return digest->live ? json_null() : json_integer((json_int_t)count);
}

static json_t *speaker_json(const Variety *variety, size_t channel)
{
    VarietyFigures figures = variety_figures(variety);
    json_t *speaker = json_object();
    json_object_set_new(speaker, "channel", json_integer((json_int_t)channel));
    json_object_set_new(speaker, "first_tone_s", rounded(figures.first_tone_s, 1));
    json_object_set_new(speaker, "sounding_share", rounded(figures.sounding_share, 2));
    json_object_set_new(speaker, "tones", json_integer((json_int_t)figures.tones));
    json_object_set_new(speaker, "top_tone_share", rounded(figures.top_tone_share, 2));
    json_object_set_new(speaker, "longest_tone_s", rounded(figures.longest_tone_s, 1));
    json_object_set_new(speaker, "peak_db", rounded(figures.peak_db, 2));
    return speaker;
}

static json_t *form_json(const Form *form)
{
    FormFigures figures = form_figures(form);
    if (!figures.known) {
        return json_null();
    }
    return json_pack("{so so si so so so so}", "voices", rounded(figures.voices, 1), "held_s",
                     rounded(figures.held_s, 2), "pitches", (int)figures.pitches, "sounding",
                     rounded(figures.sounding, 2), "range_db", rounded(figures.range_db, 1),
                     "shrill", rounded(figures.shrill, 2), "change", rounded(figures.change, 2));
}

static json_t *peers_json(const NodeDigest *played)
{
    json_t *peers = json_array();
    for (const LinkReport *peer = played->peers; peer < played->peers + played->peer_count;
         peer++) {
        json_array_append_new(peers, json_pack("{ss ss so so}", "name", peer->peer_name, "codec",
                                               peer->codec, "delay_ms", rounded(peer->delay_ms, 1),
                                               "loss_percent", rounded(peer->loss_percent, 1)));
    }
    return peers;
}

static void add_place(json_t *object, const Scene *scene, Place place)
{
    bool has_room = scene->room_count > 0;
    json_object_set_new(object, "room",
                        has_room ? json_string(scene->rooms[place.room].name) : json_null());
    json_object_set_new(object, "position", has_room ? point_json(place.position) : json_null());
}

static json_t *node_json(const Digest *digest, size_t index)
{
    const SceneNode *config = &digest->scene->nodes[index];
    const NodeDigest *played = &digest->nodes[index];
    json_t *node = json_pack("{ss ss?}", "name", config->name, "agent",
                             digest->live ? NULL : config->engine.agent->name);
    add_place(node, digest->scene, config->place);
    json_object_set_new(node, "loop_gain_db", rounded(played->loop_gain_db, 2));
    json_object_set_new(node, "limiter_share", rounded(digest_limiter_share(digest, index), 4));
    json_object_set_new(
        node, "clipped_samples",
        count_json(digest, played->last.clipped_samples - played->before.clipped_samples));
    json_object_set_new(node, "resets",
                        count_json(digest, played->last.resets - played->before.resets));
    json_t *speakers = json_array();
    for (size_t i = 0; i < (size_t)config->engine.outputs; i++) {
        json_array_append_new(speakers,
                              speaker_json(played->variety[i], config->first_speaker + i + 1));
    }
    json_object_set_new(node, "speakers", speakers);
    json_object_set_new(node, "form", form_json(played->form));
    json_object_set_new(node, "peers", peers_json(played));
    return node;
}

static json_t *room_json(const SceneRoom *config)
{
    json_t *room = json_pack("{ss sb sf}", "name", config->name, "measured", config->measured,
                             "noise_db", config->noise);
    if (!config->measured) {
        json_object_set_new(room, "size", point_json(config->box.size));
        json_object_set_new(room, "position",
                            config->on_plan ? point_json(config->box.corner) : json_null());
        json_object_set_new(room, "reverberation_s", json_real(config->box.reverberation_s));
    }
    return room;
}

static json_t *openings_json(const Scene *scene)
{
    json_t *openings = json_array();
    for (size_t i = 0; i < scene->opening_count; i++) {
        const Opening *shape = &scene->openings[i].shape;
        json_array_append_new(openings,
                              json_pack("{ss s[ss] so so}", "name", scene->openings[i].name,
                                        "rooms", scene->rooms[shape->rooms[0]].name,
                                        scene->rooms[shape->rooms[1]].name, "from",
                                        point_json(shape->low), "to", point_json(shape->high)));
    }
    return openings;
}

void report_write_json(FILE *out, const Digest *digest)
{
    const Scene *scene = digest->scene;
    json_t *rooms = json_array(), *nodes = json_array(), *listener = json_object();
    for (size_t i = 0; i < scene->room_count; i++) {
        json_array_append_new(rooms, room_json(&scene->rooms[i]));
    }
    for (size_t i = 0; i < scene->node_count; i++) {
        json_array_append_new(nodes, node_json(digest, i));
    }
    add_place(listener, scene, scene->listener.place);
    json_object_set_new(listener, "form", form_json(digest->listener_form));

    json_t *report =
        json_pack("{si ss sb si si si}", "format", REPORT_FORMAT, "version", SHOAL_VERSION, "live",
                  digest->live, "rate_hz", scene->rate, "block", scene->block, "seed", scene->seed);
    json_object_set_new(report, "recorded_from_s", json_real(scene->record_from));
    json_object_set_new(report, "seconds", rounded(digest_seconds(digest), 6));
    json_object_set_new(report, "lost_frames", json_integer((json_int_t)digest->lost_frames));
    json_object_set_new(report, "rooms", rooms);
    json_object_set_new(report, "openings", openings_json(scene));
    json_object_set_new(report, "listener", listener);
    json_object_set_new(report, "nodes", nodes);
    json_dumpf(report, out, JSON_INDENT(2) | JSON_REAL_PRECISION(13));
    fputc('\n', out);
    json_decref(report);
}
