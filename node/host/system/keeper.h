/* Keeps jackd, or the bridge for a microphone on a second card, running on the right card.
 *
 * A jackd whose card was unplugged, or that has wedged, stays alive and makes no sound, so being
 * alive proves nothing. The keeper is itself a JACK client, and judges by whether it is called. */
#pragma once

#include "node/host/config/options.h"

typedef enum { KEEP_JACK, KEEP_BRIDGE } Kept;

/* Runs until SIGTERM or SIGINT, and returns the exit status. Of the config it reads [card] alone,
 * so a mistake elsewhere does not take JACK down. service_block_signals() must have been called. */
int keeper_run(const Options *options, Kept kept);
