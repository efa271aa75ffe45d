/* How loudly a node hears itself. */
#pragma once

#include "node/rehearsal/acoustics/loudspeaker.h"
#include "node/rehearsal/acoustics/room.h"
#include "node/rehearsal/equipment/body.h"

/* The linear peak between 50 Hz and 10 kHz of the response from all of a node's speakers, playing
 * alike, to the mean of its microphones and through their body, with nobody in the room. */
double loop_peak(const Room *room, Span speakers, Span microphones, Loudspeaker loudspeaker,
                 BodyConfig body_config, double rate_hz);
