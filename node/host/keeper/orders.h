/* A keeper's part of the config, and the command that follows from it. It reads no other part, so
 * a mistake elsewhere does not take JACK down. */
#pragma once

#include "node/host/config/card.h"
#include "node/host/config/mixer.h"
#include "node/host/config/options.h"
#include "node/host/keeper/bulletin.h"
#include "node/host/keeper/child.h"

typedef struct {
    Settings *settings; /* NULL while there are no orders */
    CardConfig card;
    MixerConfig mixer; /* of the card that this keeper keeps */
    bool midi;
} Orders;

bool orders_read(Orders *orders, const Options *options, Kept kept, Error *error);
void orders_free(Orders *orders);

/* `card` has an empty ID for the dummy backend. */
CommandLine orders_for_jackd(const Orders *orders, const Card *card);

/* zita-a2j ends at once on a rate that the microphone lacks, so each attempt names another. */
CommandLine orders_for_bridge(const Orders *orders, const Card *card, size_t attempt);
