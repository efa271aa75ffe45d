/* Everything between the nodes' outputs and their inputs:
 *
 *     outputs > loudspeakers > rooms, with visitors > + noise > microphones, and a listener's ears
 *
 * One thread at a time may use it. */
#pragma once

#include "node/rehearsal/scene/scene.h"

/* In place of a time: sound is carried, but no visitor plays and no route goes on. */
#define VENUE_PAUSED UINT64_MAX

typedef struct Venue Venue;

/* Works in blocks of `block` samples at the scene's rate. The scene outlives it. */
Venue *venue_new(const Scene *scene, size_t block, Error *error);
void venue_free(Venue *venue);

/* Takes the block that starts at sample `now`, from all speakers in the scene's order. Real-time
 * safe with a NULL pool. */
void venue_process(Venue *venue, uint64_t now, const float *const *speakers,
                   float *const *microphones, float *const *ears, ThreadPool *pool);

/* What can be moved. The index counts all of that kind in the scene's order. */
typedef struct {
    enum { THING_NODE, THING_SPEAKER, THING_MICROPHONE, THING_VISITOR, THING_LISTENER } kind;
    size_t index;
} Thing;

/* Sends it to a place, or the nearest one in its own room and those joined to that. It gets there
 * without a click, in a tenth of a second or at 15 m/s, even through a wall and while paused. A
 * height of NaN stays as it is. A node takes its speakers and microphones along. From then on the
 * thing no longer follows a score or wanders. In a measured room it does nothing. */
SHOAL_REALTIME void venue_move(Venue *venue, Thing thing, Point place);

/* Turns the listener, likewise, to face so many degrees clockwise from the top of the plan. */
SHOAL_REALTIME void venue_turn_listener(Venue *venue, double degrees);

/* Sends all who have a route to their places at this time, and has them follow it again. */
SHOAL_REALTIME void venue_seek(Venue *venue, double time_s);

SHOAL_REALTIME Point venue_position(const Venue *venue, Thing thing);
SHOAL_REALTIME double venue_listener_facing(const Venue *venue);

/* The peak of a node's own speaker-to-microphone response, at its starting place. */
double venue_loop_gain_db(const Venue *venue, size_t node);

/* Adds to `responses`, which has one for each microphone of the scene, the impulse responses from
 * one of a node's speakers, with everyone where they are now. They include the speaker's bandwidth
 * but not the microphones' gains, and all start when the impulse does. */
void venue_responses(const Venue *venue, size_t node, size_t speaker, float *const *responses);
size_t venue_response_length(const Venue *venue);
