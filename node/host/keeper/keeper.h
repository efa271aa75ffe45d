/* Keeps jackd, or the bridge for a microphone on a second card, running on the right card, with
 * that card's mixer set as the config says.
 *
 * A jackd whose card was unplugged, or that has wedged, stays alive and makes no sound, so being
 * alive proves nothing. The keeper is itself a JACK client, and judges by whether it is called. */
#pragma once

#include "node/host/config/options.h"
#include "node/host/keeper/bulletin.h"

/* Runs until SIGTERM or SIGINT, lets the nodes fade out, and returns the exit status or
 * SERVICE_START_AFRESH. service_block_signals() must have been called. */
int keeper_run(const Options *options, Kept kept);
