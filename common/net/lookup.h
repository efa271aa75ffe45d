/* Keeps a host name resolved, in a thread of its own, since a silent DNS server holds a look-up
 * for many seconds. No call here waits for the network. Any thread but the audio thread. */
#pragma once

#include "common/net/address.h"

typedef struct Lookup Lookup;

/* A number is ready at once and needs no thread. A name is looked up every half minute, and
 * every two seconds while that fails. */
Lookup *lookup_new(const Endpoint *endpoint);
void lookup_free(Lookup *lookup);

/* The last answer; empty until there has been one. */
AddressList lookup_addresses(Lookup *lookup);
