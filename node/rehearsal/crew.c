#include "node/rehearsal/crew.h"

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

struct Crew {
    CrewJob *job;
    void *context;
    /* The unclaimed jobs are first..end-1, held as first << 32 | end. The caller takes from the
     * front and helpers from the back, so most jobs stay with one processor's cache. */
    _Atomic uint64_t unclaimed;
    atomic_size_t unfinished;
    atomic_bool dismissed;
    pthread_t helpers[CREW_MAX_THREADS];
    size_t helper_count;
};

static bool run_one(Crew *crew, bool from_front)
{
    uint64_t range = atomic_load(&crew->unclaimed);
    while (range >> 32 != (uint32_t)range) {
        uint64_t rest = from_front ? range + ((uint64_t)1 << 32) : range - 1;
        if (atomic_compare_exchange_weak(&crew->unclaimed, &range, rest)) {
            crew->job(crew->context, from_front ? range >> 32 : (uint32_t)rest);
            atomic_fetch_sub(&crew->unfinished, 1);
            return true;
        }
    }
    return false;
}

static void *help(void *argument)
{
    Crew *crew = argument;
    denormals_flush();
    size_t looks = 0;
    while (!atomic_load(&crew->dismissed)) {
        if (run_one(crew, false)) {
            looks = 0;
        } else if (++looks < LOOKS_BEFORE_NAP) {
            sched_yield();
        } else {
            clock_sleep(NAP_S);
        }
    }
    return NULL;
}

Crew *crew_new(size_t threads)
{
    if (threads < 2) {
        return NULL;
    }
    Crew *crew = allocate(1, sizeof *crew);
    while (crew->helper_count + 1 < min_size(threads, CREW_MAX_THREADS) &&
           pthread_create(&crew->helpers[crew->helper_count], NULL, help, crew) == 0) {
        crew->helper_count++;
    }
    return crew;
}

void crew_free(Crew *crew)
{
    if (!crew) {
        return;
    }
    atomic_store(&crew->dismissed, true);
    for (size_t i = 0; i < crew->helper_count; i++) {
        pthread_join(crew->helpers[i], NULL);
    }
    free(crew);
}

void crew_run(Crew *crew, CrewJob *job, void *context, size_t count)
{
    if (!crew || count < 2) {
        for (size_t i = 0; i < count; i++) {
            job(context, i);
        }
        return;
    }
    crew->job = job;
    crew->context = context;
    atomic_store(&crew->unfinished, count);
    atomic_store(&crew->unclaimed, count);
    while (run_one(crew, true)) {
    }
    while (atomic_load(&crew->unfinished) > 0) {
        sched_yield();
    }
}

size_t processor_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (size_t)CPU_COUNT(&allowed) : 1;
}
