#include "common/net/thread.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"

enum { STACK_BYTES = 256 * 1024 };

pthread_t thread_start(const char *name, void *(*run)(void *), void *argument)
{
    sigset_t signals;
    sigfillset(&signals);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setsigmask_np(&attributes, &signals);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_OTHER);

    pthread_t thread;
    int failure = pthread_create(&thread, &attributes, run, argument);
    pthread_attr_destroy(&attributes);
    if (failure) {
        log_error("cannot start the %s thread: %s", name, strerror(failure));
        exit(EXIT_FAILURE);
    }
    pthread_setname_np(thread, name);
    return thread;
}

void thread_release(pthread_t thread, double patience_s)
{
    double deadline_s = clock_monotonic_s() + patience_s;
    while (pthread_tryjoin_np(thread, NULL) != 0) {
        if (clock_monotonic_s() >= deadline_s) {
            pthread_detach(thread);
            return;
        }
        clock_sleep(0.002);
    }
}
