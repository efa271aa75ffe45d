/* report.html, from top to bottom. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "node/rehearsal/progress.h"
#include "node/rehearsal/report/charts.h"
#include "node/rehearsal/report/figures.h"
#include "node/rehearsal/report/floor_plan.h"
#include "node/rehearsal/report/html.h"
#include "node/rehearsal/report/patch_drawing.h"
#include "node/rehearsal/report/report.h"

enum { MOST_NODES_UNFOLDED = 4 };

static void write_facts(FILE *out, const Digest *digest)
{
    const Scene *scene = digest->scene;
    fprintf(out, "<p class=\"note\">%zu node%s for %s", scene->node_count,
            scene->node_count == 1 ? "" : "s", clock_text(digest_seconds(digest)).text);
    if (scene->record_from > 0) {
        fprintf(out, ", from %s on", clock_text(scene->record_from).text);
    }
    if (scene->input) {
        html_wrap(out, ", hearing ", report_file_name(scene->input), " with no room");
    }
    if (scene->score) {
        html_wrap(out, ", following ", report_file_name(scene->score_path), "");
    }
    fprintf(out,
            "%s · %g kHz · blocks of %d · seed %d · Shoal " SHOAL_VERSION "<br>\n"
            "The sound is beside this page, in listener.wav and speakers.wav.</p>\n",
            digest->live ? ", live on JACK" : "", scene->rate / 1000.0, scene->block, scene->seed);
    if (digest->lost_frames > 0) {
        fprintf(out, "<p class=\"warning\">The disk fell behind, and %.1f s are missing.</p>\n",
                (double)digest->lost_frames / scene->rate);
    }
}

static void write_walker_links(FILE *out, const Scene *scene)
{
    Walker walkers[REPORT_MAX_WALKERS];
    size_t count = report_walkers(scene, walkers);
    for (size_t i = 0; i < count; i++) {
        fputs(i == 0 ? "<p>Pages for the walkers: <a href=\"" : ", <a href=\"", out);
        char *file = report_walker_file(walkers[i]);
        for (const unsigned char *byte = (const unsigned char *)file; *byte; byte++) {
            fprintf(out, isalnum(*byte) || strchr("-.", *byte) ? "%c" : "%%%02X", *byte);
        }
        free(file);
        html_wrap(out, "\">", walkers[i].name, i + 1 == count ? "</a></p>\n" : "</a>");
    }
}

static void write_player(FILE *out, const Digest *digest)
{
    fprintf(out,
            "<div class=\"player\"><audio controls preload=\"metadata\" src=\"listener.wav\" "
            "data-seconds=\"%.3f\" aria-label=\"What the listener hears\"></audio></div>\n",
            digest_seconds(digest));
}

static void describe_room(FILE *out, const SceneRoom *room)
{
    Point size = room->box.size;
    if (room->on_plan) {
        html_wrap(out, "<b>", room->name, "</b>: ");
    }
    if (room->ir) {
        html_wrap(out, "Measured: ", report_file_name(room->ir), ".");
    } else if (room->measured) {
        fputs("Measured from each speaker to each microphone; places do not affect the sound.",
              out);
    } else if (room->box.reverberation_s == 0) {
        fprintf(out, "%g × %g m of open air.", size.x, size.y);
    } else {
        fprintf(out, "%g × %g × %g m, with %g s of reverberation.", size.x, size.y, size.z,
                room->box.reverberation_s);
    }
    fprintf(out, " Noise at %g dBFS.%s", room->noise, room->on_plan ? "<br>" : " ");
}

/* Rooms on one plan are drawn together, with the first of them. */
static void write_room(FILE *out, const Scene *scene, size_t index)
{
    const SceneRoom *room = &scene->rooms[index];
    for (size_t earlier = 0; earlier < index; earlier++) {
        if (scene_on_one_plan(scene, earlier, index)) {
            return;
        }
    }
    fputs("<figure>", out);
    if (scene->room_count > 1 && !room->on_plan) {
        html_wrap(out, "<h3>", room->name, "</h3>\n");
    }
    floor_plan_draw(out, scene, index);
    fputs("<figcaption>", out);
    for (size_t i = index; i < scene->room_count; i++) {
        if (scene_on_one_plan(scene, i, index)) {
            describe_room(out, &scene->rooms[i]);
        }
    }
    fprintf(out, "%s%s</figcaption></figure>\n",
            room->measured ? "" : "Dots are speakers and rings are microphones.",
            !room->measured && scene->visitor_count > 0 ? " Diamonds are where visitors start."
                                                        : "");
}

/* Lists what differs from the defaults. */
static void write_changes(FILE *out, ParamTable table, const void *values)
{
    for (const Param *param = table.items; param < table.items + table.count; param++) {
        if (param->kind > PARAM_CHOICE) {
            continue;
        }
        double value = param_load(param, values);
        if (value != param->initial && !(isnan(value) && isnan(param->initial))) {
            html_wrap(out, " · ", param->name, " = ");
            html_text(out, param_show(param, value).text);
        }
    }
}

static void write_faults(FILE *out, const NodeDigest *played)
{
    uint64_t resets = played->last.resets - played->before.resets;
    uint64_t clipped = played->last.clipped_samples - played->before.clipped_samples;
    if (resets > 0) {
        fprintf(out,
                "<p class=\"warning\">Restarts after a sample that was not a number: %" PRIu64
                ".</p>\n",
                resets);
    }
    if (clipped > 0) {
        fprintf(out,
                "<p class=\"warning\">Samples clipped at the microphone: %" PRIu64
                ". A lower loop gain or ceiling avoids that.</p>\n",
                clipped);
    }
}

static void write_peers(FILE *out, const NodeDigest *played)
{
    for (size_t i = 0; i < played->peer_count; i++) {
        const LinkReport *peer = &played->peers[i];
        html_wrap(out, i == 0 ? "<p class=\"note\">Over a link it hears " : ", ", peer->peer_name,
                  "");
        fprintf(out, " (%.0f ms late, %.1f%% lost)%s", peer->delay_ms, peer->loss_percent,
                i + 1 == played->peer_count ? ".</p>\n" : "");
    }
}

static void write_readings(FILE *out, const Digest *digest, size_t index)
{
    static const Meter SHOWN[] = {METER_OUTPUT, METER_INPUT, METER_INPUT_GAIN, METER_LIMITER};
    const NodeDigest *played = &digest->nodes[index];
    fprintf(out, "<details%s><summary>Readings</summary><div class=\"wide\">\n",
            digest->scene->node_count <= MOST_NODES_UNFOLDED ? " open" : "");
    ReadingTable table = digest->scene->nodes[index].engine.agent->readings;
    for (size_t i = 0, place = 0; !digest->live && i < table.count; i++) {
        chart_reading(out, digest, index, &played->readings, place, table.items[i]);
        place += table.items[i].count;
    }
    for (size_t i = 0; i < COUNT_OF(SHOWN); i++) {
        chart_reading(out, digest, index, &played->meters, SHOWN[i], METERS[SHOWN[i]]);
    }
    chart_time_axis(out, digest);
    fputs("</div></details>\n", out);
}

static void write_node(FILE *out, const Digest *digest, size_t index)
{
    const SceneNode *node = &digest->scene->nodes[index];
    fprintf(out, "<h2 id=\"node-%zu\"><span class=\"dot c%zu\"></span>", index + 1,
            html_colour(index));
    html_wrap(out, "", node->name, "</h2>\n");
    if (!digest->live) {
        html_wrap(out, "<p class=\"note\">", report_played_by(node), "");
        write_changes(out, ENGINE_PARAMS, &node->engine);
        write_changes(out, node->engine.agent->params, node->engine.params);
        fputs("</p>\n", out);
    }
    write_peers(out, &digest->nodes[index]);
    write_faults(out, &digest->nodes[index]);
    fputs("<div class=\"wide\">", out);
    chart_spectrogram(out, digest, index);
    fputs("</div>\n", out);
    write_readings(out, digest, index);
}

/* Once for each file, however many nodes play it. */
static void write_patch(FILE *out, const Scene *scene, size_t index)
{
    const EngineConfig *engine = &scene->nodes[index].engine;
    if (scene_first_with_patch(scene, index)) {
        html_wrap(out, "<h2>The patch ", report_file_name(engine->patch_path), "</h2>\n");
        patch_draw(out, engine->patch);
    }
}

void report_write_page(FILE *out, const Digest *digest)
{
    const Scene *scene = digest->scene;
    html_begin(out, scene->title  ? scene->title
                    : scene->path ? report_file_name(scene->path)
                                  : "Rehearsal");
    write_facts(out, digest);
    write_walker_links(out, scene);
    write_player(out, digest);
    fputs("<div class=\"grid\">\n", out);
    for (size_t i = 0; i < scene->room_count; i++) {
        write_room(out, scene, i);
    }
    fputs("</div>\n", out);
    figures_write(out, digest);
    for (size_t i = 0; i < scene->node_count; i++) {
        write_node(out, digest, i);
    }
    for (size_t i = 0; !digest->live && i < scene->node_count; i++) {
        write_patch(out, scene, i);
    }
    html_end(out, SCRIPT_PLAYER);
}
