/* The sound files that units name in their `src`. */
#pragma once

#include "node/patch/compile/builder.h"
#include "node/patch/nodes/node.h"
#include "node/patch/sound_file.h"

/* Make unit->prepared a Sound, within the limit for sounds or for responses. A sound that several
 * units play is read and counted once. */
bool recording_prepare(Builder *builder, Unit *unit);
bool response_prepare(Builder *builder, Unit *unit);

/* The outputs of a unit that plays it. */
size_t recording_channels(const Unit *unit, size_t inputs);

/* That sound at the node's rate, as a browser decodes it. */
Sound recording_at_rate(NodeSetup setup);
