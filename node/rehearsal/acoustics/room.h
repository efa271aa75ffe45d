/* A room carries the sound of every source to every receiver. It is measured, or it is the model
 * of a building, which may have several rooms. */
#pragma once

#include "node/rehearsal/acoustics/building.h"
#include "node/rehearsal/thread_pool.h"

enum { RESPONSE_MAX_S = 30 };

/* Where a source, a receiver or a body is. */
typedef struct Spot {
    /* In a modelled room. The first two may change between blocks, at up to some 15 m/s, and the
     * sound follows without a click. */
    Point position; /* metres on the floor plan, and above the floor */
    Point aim; /* a unit vector toward what a receiver hears best; zero if it hears all alike */
    const struct Hrtf *hrtf; /* makes a receiver a head, facing its aim */
    const struct Spot *body; /* of a source that is a person */

    /* In a measured room. */
    const char *response; /* a source's file, with a channel for each microphone */
    int channel;          /* a receiver's, from 1 */

    Source given_at;
} Spot;

typedef struct {
    const Spot *sources, *receivers, *bodies; /* they outlive the room */
    size_t source_count, receiver_count, body_count;
    double rate_hz;
    size_t block;
} RoomLayout;

/* Some of a room's sources or receivers. */
typedef struct {
    size_t first, count;
} Span;

/* Sources that play one impulse together, and the receivers that hear it. */
typedef struct {
    Span sources, receivers;
    bool with_bodies;
} Probe;

typedef struct Room Room;

struct Room {
    size_t response_length; /* samples in the longest response */

    /* Takes a block from each source and gives one to each receiver. A head takes two places in
     * `out`, left and right, so it is the last receiver. Real-time safe with a NULL pool. */
    void (*process)(Room *room, const float *const *in, float *const *out, ThreadPool *pool);

    /* Adds to `responses[i]` what the probe's receiver `i` hears, with all where they are now. */
    void (*add_responses)(const Room *room, Probe probe, float *const *responses);

    void (*destroy)(Room *room);
};

/* Reads the sources' files, resamples them and trims the lead-in that they all share. */
Room *measured_room_new(RoomLayout layout, Error *error);

/* Gains are against the direct sound at one metre. */
Room *modelled_room_new(RoomLayout layout, const Building *building);
