#include "node/rehearsal/thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/memory.h"
#include "node/dsp/denormals.h"

/* A batch lasts some tens of microseconds, about what it takes to wake a sleeping thread. So an
 * idle helper keeps looking for work, and naps only when there has been none for a long while. */
enum { LOOKS_BEFORE_NAP = 2000 };
#define NAP_S 0.0005

struct ThreadPool {
    PoolJob *job;
    void *context;
    /* The unclaimed jobs are first..end-1, held as first << 32 | end. The caller takes from the
     * front and helpers from the back, so most jobs stay with one processor's cache. */
    _Atomic uint64_t unclaimed;
    atomic_size_t unfinished;
    atomic_bool dismissed;
    pthread_t helpers[POOL_MAX_THREADS];
    size_t helper_count;
};

static bool run_one(ThreadPool *pool, bool from_front)
{
    uint64_t range = atomic_load(&pool->unclaimed);
    while (range >> 32 != (uint32_t)range) {
        uint64_t rest = from_front ? range + ((uint64_t)1 << 32) : range - 1;
        if (atomic_compare_exchange_weak(&pool->unclaimed, &range, rest)) {
            pool->job(pool->context, from_front ? range >> 32 : (uint32_t)rest);
            atomic_fetch_sub(&pool->unfinished, 1);
            return true;
        }
    }
    return false;
}

static void *help(void *argument)
{
    ThreadPool *pool = argument;
    denormals_flush();
    size_t looks = 0;
    while (!atomic_load(&pool->dismissed)) {
        if (run_one(pool, false)) {
            looks = 0;
        } else if (++looks < LOOKS_BEFORE_NAP) {
            sched_yield();
        } else {
            clock_sleep(NAP_S);
        }
    }
    return NULL;
}

ThreadPool *thread_pool_new(size_t threads)
{
    if (threads < 2) {
        return NULL;
    }
    ThreadPool *pool = allocate(1, sizeof *pool);
    while (pool->helper_count + 1 < min_size(threads, POOL_MAX_THREADS) &&
           pthread_create(&pool->helpers[pool->helper_count], NULL, help, pool) == 0) {
        pool->helper_count++;
    }
    return pool;
}

void thread_pool_free(ThreadPool *pool)
{
    if (!pool) {
        return;
    }
    atomic_store(&pool->dismissed, true);
    for (size_t i = 0; i < pool->helper_count; i++) {
        pthread_join(pool->helpers[i], NULL);
    }
    free(pool);
}

void thread_pool_run(ThreadPool *pool, PoolJob *job, void *context, size_t count)
{
    if (!pool || count < 2) {
        for (size_t i = 0; i < count; i++) {
            job(context, i);
        }
        return;
    }
    pool->job = job;
    pool->context = context;
    atomic_store(&pool->unfinished, count);
    atomic_store(&pool->unclaimed, count);
    while (run_one(pool, true)) {
    }
    while (atomic_load(&pool->unfinished) > 0) {
        sched_yield();
    }
}

size_t processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}
