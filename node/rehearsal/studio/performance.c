#include "node/rehearsal/studio/performance.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/record/spectrogram.h"

#define WINDOW_S 0.08
#define BLACKMAN_SINE_DB 13.6 /* how far under its level a sine's bin is */
#define SAME_LOOP_DB 0.5

size_t things_list(const Scene *scene, Thing things[MAX_THINGS])
{
    const size_t counts[] = {[THING_NODE] = scene->node_count,
                             [THING_SPEAKER] = scene->speaker_count,
                             [THING_MICROPHONE] = scene->microphone_count,
                             [THING_VISITOR] = scene->visitor_count,
                             [THING_LISTENER] = 1};
    size_t count = 0;
    for (Thing thing = {THING_NODE, 0}; thing.kind <= THING_LISTENER; thing.kind++) {
        for (thing.index = 0; thing.index < counts[thing.kind]; thing.index++) {
            things[count++] = thing;
        }
    }
    return count;
}

Performance *performance_new(Draft *draft, Error *error)
{
    const Scene *scene = draft->scene;
    size_t block = (size_t)scene->block;
    draft_enter(draft);
    Ensemble *ensemble = ensemble_new(scene, error);
    Venue *venue = ensemble ? venue_new(scene, block, error) : NULL;
    draft_leave();
    if (!venue) {
        ensemble_free(ensemble);
        return NULL;
    }
    Performance *performance = allocate(1, sizeof *performance);
    *performance = (Performance){.draft = draft,
                                 .ensemble = ensemble,
                                 .venue = venue,
                                 .microphones = channels_new(scene->microphone_count, block),
                                 .speakers = channels_new(scene->speaker_count, block),
                                 .ears = channels_new(EARS, block)};
    for (size_t i = 0; i < scene->node_count; i++) {
        performance->spectra[i] = spectrum_new((size_t)(WINDOW_S * scene->rate));
    }
    return performance;
}

void performance_free(Performance *performance)
{
    if (!performance) {
        return;
    }
    for (size_t i = 0; i < performance->draft->scene->node_count; i++) {
        spectrum_free(performance->spectra[i]);
    }
    venue_free(performance->venue);
    ensemble_free(performance->ensemble);
    free(performance->microphones);
    free(performance->speakers);
    free(performance->ears);
    draft_free(performance->draft);
    free(performance);
}

void performance_process(Performance *performance, uint64_t now, ThreadPool *pool)
{
    const Scene *scene = performance->draft->scene;
    ensemble_process(performance->ensemble, read_only(performance->microphones),
                     performance->speakers, (size_t)scene->block, NULL, pool);
    venue_process(performance->venue, now, read_only(performance->speakers),
                  performance->microphones, performance->ears, pool);
    for (size_t i = 0; i < scene->node_count; i++) {
        spectrum_push(performance->spectra[i], performance->speakers[scene->nodes[i].first_speaker],
                      (size_t)scene->block);
    }
}

static bool spots_equal(const Spot *a, const Spot *b, int count)
{
    for (int i = 0; i < count; i++) {
        if (!points_equal(a[i].position, b[i].position)) {
            return false;
        }
    }
    return true;
}

static void follow_mounting(Venue *venue, size_t index, const SceneNode *was, const SceneNode *node)
{
    if (node->place.on_route ||
        (points_equal(was->place.position, node->place.position) &&
         spots_equal(was->speakers, node->speakers, node->engine.outputs) &&
         spots_equal(was->microphones, node->microphones, node->engine.inputs))) {
        return;
    }
    venue_move(venue, (Thing){THING_NODE, index}, node->place.position);
    for (size_t i = 0; i < (size_t)node->engine.outputs; i++) {
        venue_move(venue, (Thing){THING_SPEAKER, node->first_speaker + i},
                   node->speakers[i].position);
    }
    bool score_holds_them = node->place.track && node->place.track->microphone_distance.count > 0;
    for (size_t i = 0; i < (size_t)node->engine.inputs && !score_holds_them; i++) {
        venue_move(venue, (Thing){THING_MICROPHONE, node->first_microphone + i},
                   node->microphones[i].position);
    }
}

static void follow_place(Venue *venue, Thing thing, const Place *was, const Place *place)
{
    if (!place->on_route && !points_equal(was->position, place->position)) {
        venue_move(venue, thing, place->position);
    }
}

void performance_follow(Performance *performance, const Scene *before, const Scene *after)
{
    for (size_t node = 0; node < after->node_count; node++) {
        follow_mounting(performance->venue, node, &before->nodes[node], &after->nodes[node]);
        ParamTable table = performance->draft->scene->nodes[node].engine.agent->params;
        for (const Param *param = table.items; param < table.items + table.count; param++) {
            double was = param_load(param, before->nodes[node].engine.params);
            double value = param_load(param, after->nodes[node].engine.params);
            if (value != was && !(isnan(value) && isnan(was))) {
                engine_set(ensemble_engine(performance->ensemble, node), param, value);
            }
        }
    }
    for (size_t i = 0; i < after->visitor_count; i++) {
        follow_place(performance->venue, (Thing){THING_VISITOR, i}, &before->visitors[i].place,
                     &after->visitors[i].place);
    }
    follow_place(performance->venue, (Thing){THING_LISTENER, 0}, &before->listener.place,
                 &after->listener.place);
    if (after->listener.facing != before->listener.facing) {
        venue_turn_listener(performance->venue, after->listener.facing);
    }
}

void performance_inherit(Performance *performance, const Performance *previous)
{
    const Scene *scene = performance->draft->scene, *before = previous->draft->scene;
    for (size_t i = 0; i < scene->node_count; i++) {
        for (size_t k = 0; k < before->node_count; k++) {
            double change_db =
                venue_loop_gain_db(performance->venue, i) - venue_loop_gain_db(previous->venue, k);
            if (strcmp(scene->nodes[i].name, before->nodes[k].name) == 0 &&
                fabs(change_db) < SAME_LOOP_DB) {
                engine_inherit_level(ensemble_engine(performance->ensemble, i),
                                     ensemble_engine(previous->ensemble, k));
            }
        }
    }
}

static void take_column(Spectrum *spectrum, double rate_hz, uint8_t column[COLUMN_ROWS])
{
    const Bin *bins = spectrum_take(spectrum);
    size_t size = spectrum_size(spectrum);
    double step = pow(SPECTROGRAM_HIGH_HZ / SPECTROGRAM_LOW_HZ, 1.0 / COLUMN_ROWS);
    double edge = SPECTROGRAM_LOW_HZ * (double)size / rate_hz;
    for (size_t row = 0; row < COLUMN_ROWS; row++, edge *= step) {
        float power = 1e-20f;
        for (size_t bin = (size_t)(edge + 0.5);
             bin <= min_size((size_t)(edge * step + 0.5), size / 2); bin++) {
            power = fmaxf(power, bin_power(bins[bin]));
        }
        column[row] = (uint8_t)clamp(-10 * log10f(power) - BLACKMAN_SINE_DB, 0, 99);
    }
}

void performance_glimpse(Performance *performance, Glimpse *glimpse)
{
    const Scene *scene = performance->draft->scene;
    Thing things[MAX_THINGS];
    glimpse->thing_count = things_list(scene, things);
    for (size_t i = 0; i < glimpse->thing_count; i++) {
        glimpse->places[i] = venue_position(performance->venue, things[i]);
    }
    glimpse->facing = venue_listener_facing(performance->venue);
    glimpse->node_count = scene->node_count;
    for (size_t i = 0; i < scene->node_count; i++) {
        const Engine *engine = ensemble_engine(performance->ensemble, i);
        snapshot_take(&glimpse->nodes[i].snapshot, engine, 0);
        glimpse->nodes[i].reading_count = readings_width(scene->nodes[i].engine.agent->readings);
        glimpse->nodes[i].searching = engine_status(engine).loop == LOOP_SEARCHING;
        take_column(performance->spectra[i], scene->rate, glimpse->nodes[i].column);
    }
}
