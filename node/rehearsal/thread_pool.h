/* Threads that share out a batch of small jobs. Which thread runs a job is left to chance, so each
 * job writes only what is its own, and the result is the same for any number of threads. */
#pragma once

#include "common/base.h"

enum { POOL_MAX_THREADS = 16 };

typedef struct ThreadPool ThreadPool;
typedef void PoolJob(void *context, size_t index);

/* `threads` counts the caller's. One gives NULL, which is a pool of the caller alone. */
ThreadPool *thread_pool_new(size_t threads);
void thread_pool_free(ThreadPool *pool);

/* Runs jobs 0..count-1 and returns when all are done. Real-time safe with a NULL pool. */
void thread_pool_run(ThreadPool *pool, PoolJob *job, void *context, size_t count);

/* How many processors this process may use. */
size_t processor_count(void);
