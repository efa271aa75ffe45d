#include "node/rehearsal/acoustics/early_path.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/acoustics/body.h"

#define NEAREST_M 0.1 /* a speaker is no point, so it gets no louder inside this distance */
#define AIM_SHARE 0.3 /* of an aimed receiver's gain: 8 dB from front to back, as a head gives */

void early_path_init(EarlyPath *path, const Surroundings *around)
{
    size_t rooms = around->building->room_count;
    path->direct = taps_make(1);
    path->direct_shadow = taps_make(1);
    path->echoes = taps_make(around->body_count);
    path->reflections = allocate(2 * rooms, sizeof(Taps));
    path->shadows = path->reflections + rooms;
    for (size_t room = 0; room < rooms; room++) {
        path->reflections[room] = taps_make(REFLECTIONS);
        path->shadows[room] = taps_make(SINGLE_REFLECTIONS);
    }
}

void early_path_release(EarlyPath *path, const Surroundings *around)
{
    for (size_t room = 0; room < around->building->room_count; room++) {
        free(path->reflections[room].to);
        free(path->shadows[room].to);
    }
    free(path->reflections);
    free(path->direct.to);
    free(path->direct_shadow.to);
    free(path->echoes.to);
}

size_t early_path_max_delay(const Surroundings *around)
{
    const Building *building = around->building;
    double span = building_span(building), metres = around->body_count > 0 ? 2 * span : span;
    for (const Shoebox *box = building->rooms; box < building->rooms + building->room_count;
         box++) {
        if (box->reverberation_s > 0) {
            metres = fmax(metres, (MAX_BOUNCES + 1) * point_length(box->size));
        }
    }
    return (size_t)(metres / SPEED_OF_SOUND * around->rate_hz) + TAP_MIN_DELAY;
}

static double samples_in(const Surroundings *around, double metres)
{
    return metres * (around->rate_hz / SPEED_OF_SOUND);
}

/* How well a receiver hears what comes from a point. */
static double aim_toward(const Whereabouts *receiver, Point point)
{
    if (receiver->aim.x == 0 && receiver->aim.y == 0) {
        return 1;
    }
    Point ray = point_minus(point, receiver->at);
    return 1 - AIM_SHARE +
           AIM_SHARE * point_dot(receiver->aim, ray) / fmax(point_length(ray), NEAREST_M);
}

static Tap tap_from(const EarlyPath *path, const Surroundings *around, Point point, double metres,
                    double gain)
{
    gain *= aim_toward(path->to, point) / (metres > NEAREST_M ? metres : NEAREST_M);
    return (Tap){samples_in(around, metres), (float)gain};
}

static double solid_share(const Building *building, size_t room, Point image, ImageRoom image_room,
                          Point receiver)
{
    Point bounces[MAX_BOUNCES];
    size_t count = shoebox_bounces(&building->rooms[room], image, image_room, receiver, bounces);
    double share = 1;
    for (size_t i = 0; i < count; i++) {
        share *= building_wall_at(building, room, bounces[i]);
    }
    return share;
}

/* A reflection is charged for the time it travels, not for the walls it meets. That puts it on the
 * same decay as the tail in a room of any shape. */
static void trace_reflections(EarlyPath *path, const Surroundings *around, size_t room,
                              bool at_rest)
{
    const Building *building = around->building;
    const Shoebox *box = &building->rooms[room];
    double share = sqrt(path->from->shares[room] * path->to->shares[room]);
    if (box->reverberation_s == 0 || (share == 0 && !path->reflections[room].sounding)) {
        return;
    }
    Point source = box_nearest(box, path->from->at, 0), at = box_nearest(box, path->to->at, 0);
    Tap taps[REFLECTIONS];
    for (size_t i = 0; i < REFLECTIONS; i++) {
        Point image = shoebox_image(box, source, IMAGE_ROOMS[i]);
        double metres = point_distance(image, at);
        double gain = share * shoebox_mirrored(IMAGE_ROOMS[i], point_minus(image, at)) *
                      decay_over(metres, box->reverberation_s);
        if (building->opening_count > 0) {
            gain *= solid_share(building, room, image, IMAGE_ROOMS[i], at);
        }
        taps[i] = tap_from(path, around, image, metres, gain);
    }
    taps_glide_to(&path->reflections[room], taps, at_rest);
}

static double past_bodies(const EarlyPath *path, const Surroundings *around, Point from, Point to)
{
    double share = 1;
    for (size_t i = 0; i < around->body_count; i++) {
        if (&around->bodies[i] != path->own_body) {
            share *= body_passes(around->bodies[i].at, from, to);
        }
    }
    return share;
}

static Tap shadow_of(Tap tap, double passing)
{
    return (Tap){tap.delay, tap.gain * (float)(passing - 1)};
}

static void trace_shadows(EarlyPath *path, const Surroundings *around, bool at_rest)
{
    Point from = path->from->at, to = path->to->at;
    Tap taps[SINGLE_REFLECTIONS] = {
        shadow_of(path->direct.to[0], past_bodies(path, around, from, to))};
    taps_glide_to(&path->direct_shadow, taps, at_rest);
    for (size_t room = 0; room < around->building->room_count; room++) {
        const Shoebox *box = &around->building->rooms[room];
        if (!path->reflections[room].sounding) {
            continue;
        }
        for (size_t i = 0; i < SINGLE_REFLECTIONS; i++) {
            Point bounces[MAX_BOUNCES];
            shoebox_bounces(box, shoebox_image(box, from, IMAGE_ROOMS[i]), IMAGE_ROOMS[i], to,
                            bounces);
            taps[i] = shadow_of(path->reflections[room].to[i],
                                past_bodies(path, around, from, bounces[0]) *
                                    past_bodies(path, around, bounces[0], to));
        }
        taps_glide_to(&path->shadows[room], taps, at_rest);
    }
}

static void trace_echoes(EarlyPath *path, const Surroundings *around, bool at_rest)
{
    Tap taps[MAX_BODIES];
    for (size_t i = 0; i < around->body_count; i++) {
        const Whereabouts *body = &around->bodies[i];
        Echo echo = body_echo(body->at, path->from->at, path->to->at);
        double gain = body == path->own_body ? 0 : echo.gain;
        if (gain > 0) {
            gain *= building_sight(around->building, path->from, body) *
                    building_sight(around->building, body, path->to) *
                    aim_toward(path->to, body->at);
        }
        taps[i] = (Tap){samples_in(around, echo.metres), (float)gain};
    }
    taps_glide_to(&path->echoes, taps, at_rest);
}

static void arrive(EarlyPath *path, const Surroundings *around)
{
    taps_arrive(&path->direct);
    taps_arrive(&path->direct_shadow);
    taps_arrive(&path->echoes);
    for (size_t room = 0; room < around->building->room_count; room++) {
        taps_arrive(&path->reflections[room]);
        taps_arrive(&path->shadows[room]);
    }
}

void early_path_follow(EarlyPath *path, const Surroundings *around)
{
    arrive(path, around);
    Motion ends = path->from->motion > path->to->motion ? path->from->motion : path->to->motion;
    if (ends != STILL) {
        Tap direct =
            tap_from(path, around, path->from->at, point_distance(path->from->at, path->to->at),
                     building_sight(around->building, path->from, path->to));
        taps_glide_to(&path->direct, &direct, ends != MOVING);
        for (size_t room = 0; room < around->building->room_count; room++) {
            trace_reflections(path, around, room, ends != MOVING);
        }
    }
    if (around->body_count > 0 && (ends != STILL || around->crowd != STILL)) {
        trace_shadows(path, around, ends != MOVING);
        trace_echoes(path, around, ends != MOVING && around->crowd != MOVING);
    }
}
