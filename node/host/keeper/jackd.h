/* What the keeper must know of JACK2's server beyond its API: the files that it keeps in /dev/shm.
 */
#pragma once

#include "common/base.h"

enum { JACKD_ENTRANCES = 3 };

/* The files through which a new client joins. Clients that have joined play on without them, so
 * their loss shows in no other way. Joining now and then as a test could stall JACK's graph. */
typedef struct {
    uint64_t files[JACKD_ENTRANCES]; /* 0 for one that is not there */
} Entrance;

Entrance jackd_entrance(void);

/* Whether all that was there before still is. */
bool jackd_entrance_stands(const Entrance *before);

/* jackd removes its metadata database when it ends, but not when it is killed. After some 170 kills
 * the database has no locks left, and libjack leaks in every client that connects. */
void jackd_remove_stale_metadata(void);
