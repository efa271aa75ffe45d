/* The sound files that units name in their `src`. */
#pragma once

#include "node/patch/compile/builder.h"
#include "node/patch/nodes/node.h"
#include "node/patch/sound_file.h"

/* Makes unit->prepared a Sound. `spent_s` grows by its seconds times its channels, and must stay
 * within `limit_s`. */
bool recording_prepare(Builder *builder, Unit *unit, double *spent_s, double limit_s);

/* That sound at the node's rate, as a browser decodes it. */
Sound recording_at_rate(NodeSetup setup);
