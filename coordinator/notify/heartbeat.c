#include "coordinator/notify/heartbeat.h"

#include <math.h>
#include <semaphore.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"

/* So that one failure, as while the network comes up, does not trip the switch. */
static const double RETRY_S = 15;

struct Heartbeat {
    Command command;
    double every_s;
    pthread_t thread;
    sem_t asked;
    _Atomic double due_s;      /* infinite while the command runs */
    _Atomic double deadline_s; /* infinite until it is told to end */
};

static void *run(void *argument)
{
    Heartbeat *heartbeat = argument;
    bool worked = true;
    while (sem_wait(&heartbeat->asked) == 0 && isinf(heartbeat->deadline_s)) {
        double began_s = clock_monotonic_s();
        LogEvent event = {.time = clock_wall_s(), .name = "coordinator", .kind = "heartbeat"};
        Error error;
        bool works = command_run(&heartbeat->command, &event, "The coordinator is well.", &error);
        if (worked && !works && isinf(heartbeat->deadline_s)) {
            log_warning("the heartbeat command failed: %s", error.message);
        }
        worked = works;
        heartbeat->due_s = began_s + fmin(heartbeat->every_s, works ? INFINITY : RETRY_S);
    }
    return NULL;
}

Heartbeat *heartbeat_new(const char *command, const char *ensemble, double every_s)
{
    Heartbeat *heartbeat = allocate(1, sizeof *heartbeat);
    heartbeat->command = (Command){command, ensemble, COMMAND_TIMEOUT_S, &heartbeat->deadline_s};
    heartbeat->every_s = every_s;
    heartbeat->deadline_s = INFINITY;
    sem_init(&heartbeat->asked, false, 0);
    heartbeat->thread = thread_start("heartbeat", run, heartbeat);
    return heartbeat;
}

void heartbeat_free(Heartbeat *heartbeat)
{
    if (heartbeat) {
        heartbeat->deadline_s = 0;
        sem_post(&heartbeat->asked);
        pthread_join(heartbeat->thread, NULL);
        sem_destroy(&heartbeat->asked);
        free(heartbeat);
    }
}

void heartbeat_pulse(Heartbeat *heartbeat)
{
    if (clock_monotonic_s() >= heartbeat->due_s) {
        heartbeat->due_s = INFINITY;
        sem_post(&heartbeat->asked);
    }
}
