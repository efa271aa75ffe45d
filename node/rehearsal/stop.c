#include "node/rehearsal/stop.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_int received;

static void note_signal(int number)
{
    atomic_store(&received, number);
}

void stop_on_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int stop_signal(void)
{
    return atomic_load(&received);
}
