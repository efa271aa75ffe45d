/* Taking a new config while playing. Most are cross-faded to at once. One that needs other JACK
 * ports, peers or coordinators waits in `next` while the node fades out. Main thread only. */
#pragma once

#include "node/host/state.h"

/* Reads the files again. If they are broken it raises an event, and nothing changes. */
void reload_begin(Node *node);

/* Takes `next`, once the old connection has closed. */
void reload_finish(Node *node);

/* What follows the taking of any config, the first included. */
void reload_settle_in(Node *node);
