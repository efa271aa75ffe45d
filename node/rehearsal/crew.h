/* Threads that share out a batch of small jobs. Which thread runs a job is left to chance, so each
 * job writes only what is its own, and the result is the same for any number of threads. */
#pragma once

#include "common/base.h"

enum { CREW_MAX_THREADS = 16 };

typedef struct Crew Crew;
typedef void CrewJob(void *context, size_t index);

/* `threads` counts the caller's. One gives NULL, which is a crew of the caller alone. */
Crew *crew_new(size_t threads);
void crew_free(Crew *crew);

/* Runs jobs 0..count-1 and returns when all are done. Real-time safe with a NULL crew. */
void crew_run(Crew *crew, CrewJob *job, void *context, size_t count);

/* How many processors this process may use. */
size_t processor_count(void);
