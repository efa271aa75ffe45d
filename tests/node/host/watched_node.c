/* Linked into shoal-node, this counts the allocations and locks in the callback that JACK really
 * calls, and prints the count at exit. SHOAL_MISBEHAVE=allocate or lock plants one in the engine,
 * to show that it would be caught. */
#include <jack/jack.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "node/engine/engine.h"
#include "tests/support/realtime.h"

static JackProcessCallback watched;
static atomic_ulong callbacks, offences;
static const char *misbehaviour;

static int watch(jack_nframes_t count, void *context)
{
    realtime_begin();
    int result = watched(count, context);
    offences += realtime_end();
    callbacks++;
    return result;
}

static void misbehave(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    if (strcmp(misbehaviour, "lock") == 0) {
        pthread_mutex_lock(&lock);
        pthread_mutex_unlock(&lock);
    } else {
        void *volatile block = malloc(1);
        free(block);
    }
}

__attribute__((constructor)) static void read_wishes(void)
{
    misbehaviour = getenv("SHOAL_MISBEHAVE");
}

__attribute__((destructor)) static void print_counts(void)
{
    fprintf(stderr, "%lu allocations and locks in %lu callbacks\n", (unsigned long)offences,
            (unsigned long)callbacks);
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses these names.
int __real_jack_set_process_callback(jack_client_t *client, JackProcessCallback callback,
                                     void *context);
int __wrap_jack_set_process_callback(jack_client_t *client, JackProcessCallback callback,
                                     void *context);
void __real_engine_process(Engine *engine, EngineBlock block);
void __wrap_engine_process(Engine *engine, EngineBlock block);

int __wrap_jack_set_process_callback(jack_client_t *client, JackProcessCallback callback,
                                     void *context)
{
    watched = callback;
    return __real_jack_set_process_callback(client, watch, context);
}

void __wrap_engine_process(Engine *engine, EngineBlock block)
{
    if (misbehaviour) {
        misbehave();
    }
    __real_engine_process(engine, block);
}
// NOLINTEND(bugprone-reserved-identifier)
