/* The model of a building. Each path has its own early sound, and all share each room's waves:
 *
 *     source -+------------------ early path -----------------+-> receiver
 *             +-- taps --> the tail's plane waves --> taps ---+
 *             `-- taps --> the bass's standing waves -> taps -'
 *
 * About a hundred times a second it looks where everything is, and the taps glide there. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/denormals.h"
#include "node/rehearsal/acoustics/port.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/channels.h"

#define GLIDE_S 0.01
#define RESPONSE_DEPTH_DB 70.0

enum { PROBE_BLOCK = 256, WAVES_PER_JOB = 16 };

typedef struct {
    Room room;
    RoomLayout layout;
    Building building;
    EnergyBalance balance;
    Reverberation shared;

    /* The sources, then the receivers, then the bodies. Only the first two have ports. */
    Whereabouts *places;
    Port *ports;
    Surroundings around;
    SourceBands *bands; /* by source */
    EarlyPath *paths;   /* by receiver, then source */
    float **sums;       /* by receiver */
    Head *head;         /* of the last receiver, or NULL */
    Whereabouts head_place;

    size_t glide_blocks, blocks_done; /* in a glide, and so far in this one */
    bool following, any_motion;       /* a glide begins with this block; it or the last has work */
    Glide glide;

    /* The current call's, for the pool. */
    const float *const *in;
    float *const *out;
} ModelledRoom;

static size_t end_count(const ModelledRoom *model)
{
    return model->layout.source_count + model->layout.receiver_count;
}

static const Spot *spot_of(const ModelledRoom *model, size_t index)
{
    const RoomLayout *layout = &model->layout;
    if (index < layout->source_count) {
        return &layout->sources[index];
    }
    return index < end_count(model) ? &layout->receivers[index - layout->source_count]
                                    : &layout->bodies[index - end_count(model)];
}

static void look_at(const Building *building, Point position, Point aim, Whereabouts *place)
{
    if (points_equal(position, place->at) && points_equal(aim, place->aim)) {
        place->motion = place->motion == MOVING ? STOPPING : STILL;
        return;
    }
    place->motion = isnan(place->at.x) ? STOPPING : MOVING;
    place->aim = aim;
    building_locate(building, position, place);
}

/* Returns whether anything is not still. A head hears all ways alike until its beams are turned. */
static bool look_around(ModelledRoom *model)
{
    bool any = false;
    model->around.crowd = STILL;
    for (size_t i = 0; i < end_count(model) + model->layout.body_count; i++) {
        const Spot *spot = spot_of(model, i);
        Whereabouts *place = &model->places[i];
        look_at(&model->building, spot->position, spot->hrtf ? (Point){0} : spot->aim, place);
        any |= place->motion != STILL;
        if (spot->hrtf) {
            look_at(&model->building, spot->position, spot->aim, &model->head_place);
            any |= model->head_place.motion != STILL;
        }
        if (i >= end_count(model) && place->motion > model->around.crowd) {
            model->around.crowd = place->motion;
        }
    }
    return any;
}

static void follow_receiver(ModelledRoom *model, size_t receiver)
{
    size_t sources = model->layout.source_count;
    port_follow(&model->ports[sources + receiver]);
    for (size_t source = 0; source < sources; source++) {
        early_path_follow(&model->paths[receiver * sources + source], &model->around);
    }
    if (model->layout.receivers[receiver].hrtf) {
        head_follow(model->head, &model->head_place, model->places);
    }
}

static void take_source(void *context, size_t source)
{
    ModelledRoom *model = context;
    source_bands_push(&model->bands[source], model->in[source]);
    if (model->following) {
        port_follow(&model->ports[source]);
    }
}

static void clear(const ModelledRoom *model, float *block)
{
    memset(block, 0, (model->layout.block + TAP_STRIDE) * sizeof(float));
}

static void feed_tail(ModelledRoom *model, size_t room, size_t first)
{
    const Waves *waves = diffuse_field_waves(model->shared.tails, room);
    for (size_t wave = first; wave < min_size(first + WAVES_PER_JOB, waves->count); wave++) {
        clear(model, waves->feeds[wave]);
        for (size_t source = 0; source < model->layout.source_count; source++) {
            port_feed_tail(&model->ports[source], room, wave, &model->bands[source], model->glide);
        }
    }
}

static void ring_modes(ModelledRoom *model, size_t room)
{
    const Waves *waves = modes_waves(model->shared.modes[room]);
    for (size_t wave = 0; wave < waves->count; wave++) {
        clear(model, waves->feeds[wave]);
        for (size_t source = 0; source < model->layout.source_count; source++) {
            port_feed_mode(&model->ports[source], room, wave, &model->bands[source], model->glide);
        }
    }
    modes_process(model->shared.modes[room]);
}

enum { JOBS_PER_ROOM = PLANE_WAVES / WAVES_PER_JOB + 1 };

static void feed_waves(void *context, size_t job)
{
    size_t room = job / JOBS_PER_ROOM, part = job % JOBS_PER_ROOM;
    if (part == 0) {
        ring_modes(context, room);
    } else {
        feed_tail(context, room, (part - 1) * WAVES_PER_JOB);
    }
}

/* For a head, the floor and the ceiling send a source's sound from its own side. */
static void add_reflections(const ModelledRoom *model, const Taps *taps, const History *history,
                            Head *head, float *sum)
{
    if (!head) {
        taps_add_all(taps, history, model->glide, sum);
    }
    for (size_t i = 0; head && taps->sounding && i < taps->count; i++) {
        Point side = {IMAGE_ROOMS[i].x, IMAGE_ROOMS[i].y, 0};
        taps_add_one(taps, i, history, model->glide,
                     side.x == 0 && side.y == 0 ? sum : head_beam_toward(head, side));
    }
}

static void add_early_sound(const ModelledRoom *model, const EarlyPath *path,
                            const SourceBands *bands, Head *head, float *sum)
{
    taps_add_all(&path->direct, &bands->main, model->glide, sum);
    taps_add_all(&path->direct_shadow, &bands->treble, model->glide, sum);
    taps_add_all(&path->echoes, &bands->treble, model->glide, sum);
    for (size_t room = 0; room < model->building.room_count; room++) {
        add_reflections(model, &path->reflections[room], &bands->main, head, sum);
        add_reflections(model, &path->shadows[room], &bands->treble, head, sum);
    }
}

static void hear(void *context, size_t receiver)
{
    ModelledRoom *model = context;
    size_t sources = model->layout.source_count;
    Head *head = model->layout.receivers[receiver].hrtf ? model->head : NULL;
    float *sum = model->sums[receiver];
    if (model->following) {
        follow_receiver(model, receiver);
    }
    clear(model, sum);
    for (size_t source = 0; source < sources; source++) {
        add_early_sound(model, &model->paths[receiver * sources + source], &model->bands[source],
                        head, head ? head_source_beam(head, source) : sum);
    }
    if (head) {
        port_hear_with_head(&model->ports[sources + receiver], model->glide, head);
        head_hear(head, model->glide, &model->out[receiver]);
    } else {
        port_hear(&model->ports[sources + receiver], model->glide, sum);
        memcpy(model->out[receiver], sum, model->layout.block * sizeof(float));
    }
}

static void step_glide(ModelledRoom *model)
{
    model->following = false;
    if (model->blocks_done == 0) {
        bool was_gliding = model->any_motion;
        model->any_motion = look_around(model);
        model->following = was_gliding || model->any_motion;
    }
    double blocks = (double)model->glide_blocks, done = (double)model->blocks_done;
    model->glide = (Glide){done / blocks, (done + 1) / blocks};
    model->blocks_done = (model->blocks_done + 1) % model->glide_blocks;
}

static void process(Room *room, const float *const *in, float *const *out, ThreadPool *pool)
{
    ModelledRoom *model = (ModelledRoom *)room;
    model->in = in;
    model->out = out;
    step_glide(model);
    thread_pool_run(pool, take_source, model, model->layout.source_count);
    thread_pool_run(pool, feed_waves, model, model->building.room_count * JOBS_PER_ROOM);
    diffuse_field_process(model->shared.tails);
    thread_pool_run(pool, hear, model, model->layout.receiver_count);
}

/* Plays the impulse in a copy of the room, so the response is just what the room does. */
static void add_responses(const Room *room, Probe probe, float *const *responses)
{
    const ModelledRoom *model = (const ModelledRoom *)room;
    RoomLayout layout = model->layout;
    layout.sources += probe.sources.first;
    layout.source_count = probe.sources.count;
    layout.receivers += probe.receivers.first;
    layout.receiver_count = probe.receivers.count;
    layout.body_count = probe.with_bodies ? layout.body_count : 0;
    layout.block = PROBE_BLOCK;
    Room *copy = modelled_room_new(layout, &model->building);
    float **in = channels_new(layout.source_count, PROBE_BLOCK);
    float **out = channels_new(layout.receiver_count, PROBE_BLOCK);
    FloatMode mode = denormals_flush();
    for (size_t first = 0; first < room->response_length; first += PROBE_BLOCK) {
        for (size_t source = 0; source < layout.source_count; source++) {
            in[source][0] = first == 0;
        }
        process(copy, read_only(in), out, NULL);
        for (size_t i = 0; i < layout.receiver_count; i++) {
            for (size_t n = 0; n < min_size(PROBE_BLOCK, room->response_length - first); n++) {
                responses[i][first + n] += out[i][n];
            }
        }
    }
    denormals_restore(mode);
    copy->destroy(copy);
    free(in);
    free(out);
}

static void destroy(Room *room)
{
    ModelledRoom *model = (ModelledRoom *)room;
    for (size_t i = 0; i < model->building.room_count; i++) {
        modes_free(model->shared.modes[i]);
    }
    for (size_t end = 0; end < end_count(model); end++) {
        port_release(&model->ports[end]);
    }
    for (size_t i = 0; i < model->layout.source_count; i++) {
        source_bands_release(&model->bands[i]);
    }
    for (size_t i = 0; i < model->layout.source_count * model->layout.receiver_count; i++) {
        early_path_release(&model->paths[i], &model->around);
    }
    diffuse_field_free(model->shared.tails);
    head_free(model->head);
    free(model->places);
    free(model->ports);
    free(model->bands);
    free(model->paths);
    free(model->sums);
    free(model);
}

static void add_reverberation(ModelledRoom *model, double crossover_hz)
{
    RoomLayout layout = model->layout;
    energy_balance_solve(&model->balance, &model->building);
    model->shared = (Reverberation){
        &model->around,
        diffuse_field_new(&model->building, &model->balance, layout.rate_hz, layout.block),
        .block = layout.block};
    for (size_t room = 0; room < model->building.room_count; room++) {
        model->shared.modes[room] = modes_new(&model->building, &model->balance, room, crossover_hz,
                                              layout.rate_hz, layout.block);
    }
}

static void add_ports_and_paths(ModelledRoom *model)
{
    RoomLayout layout = model->layout;
    model->ports = allocate(end_count(model), sizeof(Port));
    for (size_t end = 0; end < end_count(model); end++) {
        const Spot *body = layout.body_count > 0 ? spot_of(model, end)->body : NULL;
        model->ports[end] =
            (Port){&model->shared, &model->places[end],
                   .own_body = body ? &model->around.bodies[body - layout.bodies] : NULL};
        port_init(&model->ports[end]);
    }
    model->paths = allocate(layout.source_count * layout.receiver_count, sizeof(EarlyPath));
    for (size_t i = 0; i < layout.source_count * layout.receiver_count; i++) {
        const Port *from = &model->ports[i % layout.source_count];
        const Port *to = &model->ports[layout.source_count + i / layout.source_count];
        model->paths[i] = (EarlyPath){from->place, to->place, .own_body = from->own_body};
        early_path_init(&model->paths[i], &model->around);
    }
}

/* Everything is found, and then found to be still, which ends its glide before any sound. */
static void settle(ModelledRoom *model)
{
    model->head_place.at.x = NAN;
    for (size_t i = 0; i < end_count(model) + model->layout.body_count; i++) {
        model->places[i].at.x = NAN;
    }
    for (int look = 0; look < 2; look++) {
        look_around(model);
        for (size_t source = 0; source < model->layout.source_count; source++) {
            port_follow(&model->ports[source]);
        }
        for (size_t receiver = 0; receiver < model->layout.receiver_count; receiver++) {
            follow_receiver(model, receiver);
        }
    }
}

static size_t response_length(const ModelledRoom *model, SourceBandsConfig bands)
{
    double longest_s = 0;
    for (size_t room = 0; room < model->building.room_count; room++) {
        longest_s = fmax(longest_s, model->building.rooms[room].reverberation_s);
    }
    double ringing_s = fmax(longest_s * RESPONSE_DEPTH_DB / 60, 0.1);
    return max_size(bands.early_delay, bands.late_delay) + (size_t)(ringing_s * bands.rate_hz);
}

Room *modelled_room_new(RoomLayout layout, const Building *building)
{
    ModelledRoom *model = allocate(1, sizeof *model);
    model->layout = layout;
    model->building = *building;
    model->glide_blocks = (size_t)ceil(GLIDE_S * layout.rate_hz / (double)layout.block);
    model->places = allocate(end_count(model) + layout.body_count, sizeof(Whereabouts));
    model->around = (Surroundings){&model->building, model->places + end_count(model),
                                   layout.body_count, .rate_hz = layout.rate_hz};
    double crossover_hz = modes_crossover_hz(building);
    add_reverberation(model, crossover_hz);
    add_ports_and_paths(model);

    SourceBandsConfig bands = {layout.rate_hz,
                               layout.block,
                               crossover_hz,
                               early_path_max_delay(&model->around),
                               diffuse_field_max_delay(model->shared.tails),
                               layout.body_count > 0};
    model->bands = allocate(layout.source_count, sizeof(SourceBands));
    for (size_t source = 0; source < layout.source_count; source++) {
        model->bands[source] = source_bands_make(bands);
    }
    model->sums = channels_new(layout.receiver_count, layout.block + TAP_STRIDE);
    const Hrtf *hrtf = layout.receivers[layout.receiver_count - 1].hrtf;
    model->head = hrtf ? head_new(hrtf, layout.source_count, layout.block) : NULL;
    model->room = (Room){response_length(model, bands), process, add_responses, destroy};
    settle(model);
    return &model->room;
}
