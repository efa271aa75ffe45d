/* A room carries the sound of every source to every receiver. It is modelled or measured. */
#pragma once

#include "common/param.h"
#include "node/rehearsal/crew.h"

#define SPEED_OF_SOUND 343.0 /* m/s */

enum { RESPONSE_MAX_S = 30 };

/* Where a source or a receiver is. */
typedef struct {
    /* In a modelled room. */
    Point position; /* metres from a corner of the floor */
    Point aim;  /* a unit vector toward what a receiver hears best; zero if it hears all alike */
    bool moves; /* its position may change between blocks */

    /* In a measured room. */
    const char *response; /* a source's file, with a channel for each microphone */
    int channel;          /* a receiver's, from 1 */

    Source given_at;
} Spot;

typedef struct {
    const Spot *sources, *receivers; /* they outlive the room */
    size_t source_count, receiver_count;
    double rate_hz;
    size_t block;
} RoomLayout;

typedef struct Room Room;

struct Room {
    size_t response_length; /* samples in the longest response */

    /* Takes a block from each source and gives one to each receiver. Real-time safe. */
    void (*process)(Room *room, const float *const *in, float *const *out, Crew *crew);

    /* Adds the impulse response of one path to `response`. */
    void (*add_response)(const Room *room, size_t source, size_t receiver, float *response);

    void (*destroy)(Room *room);
};

/* Reads the sources' files, resamples them and trims the lead-in that they all share. */
Room *measured_room_new(RoomLayout layout, Error *error);

/* A box of `size` metres whose sound dies by 60 dB in `reverberation_s`. With 0 it is open air. */
Room *modelled_room_new(RoomLayout layout, Point size, double reverberation_s);
