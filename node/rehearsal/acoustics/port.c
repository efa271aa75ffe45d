#include "node/rehearsal/acoustics/port.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/rehearsal/acoustics/body.h"

#define SHADOW_REACH_M 3.0 /* a body farther off hides too little of the room to matter */

/* A body disturbs twice the energy that it blocks: once in its shadow, and once where it sends that
 * energy instead. The waves that it hides stand for both. */
#define DISTURBANCE 1.7

static size_t room_count(const Port *port)
{
    return port->shared->around->building->room_count;
}

void port_init(Port *port)
{
    const Reverberation *shared = port->shared;
    for (size_t room = 0; room < room_count(port); room++) {
        port->tails[room] = taps_make(diffuse_field_waves(shared->tails, room)->count);
        port->shadows[room] = taps_make(port->tails[room].count);
        port->modes[room] = taps_make(modes_waves(shared->modes[room])->count);
    }
    one_pole_tune(&port->above_body, BODY_HZ, shared->around->rate_hz);
    port->shadow = allocate(shared->block + TAP_STRIDE, sizeof(float));
}

void port_release(Port *port)
{
    for (size_t room = 0; room < room_count(port); room++) {
        free(port->tails[room].to);
        free(port->shadows[room].to);
        free(port->modes[room].to);
    }
    free(port->shadow);
}

static void follow_bodies(Port *port, size_t room)
{
    const Surroundings *around = port->shared->around;
    const Taps *tails = &port->tails[room];
    Point at = port->place->at;
    Tap taps[PLANE_WAVES];
    for (size_t wave = 0; wave < tails->count; wave++) {
        taps[wave] = tails->to[wave];
    }
    for (const Whereabouts *body = around->bodies; body < around->bodies + around->body_count;
         body++) {
        double weight = port->place->shares[room] * body->shares[room];
        if (body == port->own_body || weight == 0 ||
            point_distance(at, body->at) > SHADOW_REACH_M) {
            continue;
        }
        weight *= DISTURBANCE * smooth_step(SHADOW_REACH_M - point_distance(at, body->at));
        for (size_t wave = 0; wave < tails->count; wave++) {
            Point ray = diffuse_field_origin(port->shared->tails, wave);
            Point far = point_between(at, point_plus(at, ray), SHADOW_REACH_M);
            taps[wave].gain *= (float)(1 - weight * (1 - body_passes(body->at, at, far)));
        }
    }
    for (size_t wave = 0; wave < tails->count; wave++) {
        taps[wave].gain -= tails->to[wave].gain;
    }
    taps_glide_to(&port->shadows[room], taps, port->place->motion != MOVING);
}

void port_follow(Port *port)
{
    const Reverberation *shared = port->shared;
    const Whereabouts *place = port->place;
    bool moved = place->motion != STILL;
    Tap taps[MAX_WAVES];
    for (size_t room = 0; room < room_count(port); room++) {
        taps_arrive(&port->tails[room]);
        taps_arrive(&port->shadows[room]);
        taps_arrive(&port->modes[room]);
        if (moved) {
            modes_taps(shared->modes[room], place, taps);
            taps_glide_to(&port->modes[room], taps, true);
        }
        if (moved && port->tails[room].count > 0) {
            diffuse_field_taps(shared->tails, room, place, taps);
            taps_glide_to(&port->tails[room], taps, place->motion != MOVING);
        }
        if (shared->around->body_count > 0 && (moved || shared->around->crowd != STILL)) {
            follow_bodies(port, room);
        }
    }
}

void port_feed_tail(const Port *port, size_t room, size_t wave, const SourceBands *bands,
                    Glide glide)
{
    float *feed = diffuse_field_waves(port->shared->tails, room)->feeds[wave];
    taps_add_one(&port->tails[room], wave, &bands->dull, glide, feed);
    taps_add_one(&port->shadows[room], wave, &bands->dull_treble, glide, feed);
}

void port_feed_mode(const Port *port, size_t room, size_t wave, const SourceBands *bands,
                    Glide glide)
{
    float *feed = modes_waves(port->shared->modes[room])->feeds[wave];
    taps_add_one(&port->modes[room], wave, &bands->bass, glide, feed);
}

static void add_waves(const Taps *taps, const Waves *waves, Glide glide, float *sum)
{
    for (size_t wave = 0; taps->sounding && wave < waves->count; wave++) {
        taps_add_one(taps, wave, &waves->sounds[wave], glide, sum);
    }
}

void port_hear(Port *port, Glide glide, float *sum)
{
    const Reverberation *shared = port->shared;
    for (size_t room = 0; room < room_count(port); room++) {
        const Waves *tail = diffuse_field_waves(shared->tails, room);
        add_waves(&port->tails[room], tail, glide, sum);
        add_waves(&port->shadows[room], tail, glide, port->shadow);
        add_waves(&port->modes[room], modes_waves(shared->modes[room]), glide, sum);
    }
    if (shared->around->body_count > 0) {
        for (size_t n = 0; n < shared->block; n++) {
            sum[n] += (float)one_pole_high(&port->above_body, port->shadow[n]);
        }
        memset(port->shadow, 0, (shared->block + TAP_STRIDE) * sizeof(float));
    }
}

/* The bass comes from above, where it reaches both ears alike. A head is in no loop, so the bodies'
 * shadows on its tail are left out. */
void port_hear_with_head(const Port *port, Glide glide, Head *head)
{
    const Reverberation *shared = port->shared;
    for (size_t room = 0; room < room_count(port); room++) {
        const Waves *tail = diffuse_field_waves(shared->tails, room);
        for (size_t wave = 0; port->tails[room].sounding && wave < tail->count; wave++) {
            taps_add_one(&port->tails[room], wave, &tail->sounds[wave], glide,
                         head_beam_toward(head, diffuse_field_origin(shared->tails, wave)));
        }
        add_waves(&port->modes[room], modes_waves(shared->modes[room]), glide,
                  head_beam_toward(head, (Point){0, 0, 1}));
    }
}
