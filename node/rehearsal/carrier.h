/* Moves the spots that belong together: a node's speakers and microphones, a visitor, or the
 * listener's ears. It follows a score, wanders, or goes where it is put. However its goal jumps,
 * its spots ease toward it at a limited speed, so nothing clicks. One thread at a time may use it.
 */
#pragma once

#include "node/agents/agent.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/wanderer.h"
#include "node/score/track.h"

enum { CARRIER_MAX_SPOTS = 2 * AGENT_MAX_CHANNELS };

typedef struct {
    Spot *spot;
    Point offset, aim; /* from the carrier, before it has turned */
    Point goal;
    bool at_arms_length; /* the score's microphone_distance stretches its offset */
    bool set_down;       /* it stays at its goal while the rest move */
} Load;

/* Start with the first group of fields set and the rest zeroed. */
typedef struct {
    const Building *building; /* NULL in a measured room, where nothing moves */
    Point position;
    const Track *track; /* or NULL */
    bool on_route;      /* it goes where the track's x and y say */
    Wanderer *wanderer; /* or NULL */
    bool turns;         /* it turns to face the way it goes */
    double facing;      /* radians clockwise from the y axis */

    double turn, turn_goal; /* radians from `facing` */
    bool unsettled;
    Load loads[CARRIER_MAX_SPOTS];
    size_t load_count;
} Carrier;

void carrier_take(Carrier *carrier, Spot *spots, size_t count, bool are_microphones);

/* Takes its goal from the score at `time_s`, or wanders on for `step_s`. */
SHOAL_REALTIME void carrier_follow(Carrier *carrier, double time_s, double step_s);

/* Moves the spots toward their goals for `step_s`. */
SHOAL_REALTIME void carrier_step(Carrier *carrier, double step_s);

/* Each takes the place of the score or the wandering from then on. A height of NaN stays. */
SHOAL_REALTIME void carrier_put(Carrier *carrier, Point place);
SHOAL_REALTIME void carrier_put_load(Carrier *carrier, size_t load, Point place);
SHOAL_REALTIME void carrier_face(Carrier *carrier, double radians);
