/* The link alone as a JACK client, with no agent, to stand beside zita-njbridge. `in` goes to the
 * peers, `out` plays them, and `noise` is a signal to time them by. It runs until SIGTERM.
 *
 * Usage: bench.link.bridge NAME [KEY=VALUE]...    with the keys of the [link] section */
#include <jack/jack.h>
#include <jack/thread.h>
#include <signal.h>
#include <stdlib.h>

#include "node/dsp/random.h"
#include "node/link/link.h"

typedef struct {
    Link *link;
    jack_port_t *in, *out, *noise;
    Random random;
    float smoothed;
} Bridge;

static int process(jack_nframes_t count, void *argument)
{
    Bridge *bridge = argument;
    link_pull(bridge->link, jack_port_get_buffer(bridge->out, count), count);
    link_push(bridge->link, jack_port_get_buffer(bridge->in, count), NULL, count);
    float *noise = jack_port_get_buffer(bridge->noise, count);
    for (size_t i = 0; i < count; i++) {
        bridge->smoothed += 0.1F * (0.5F * random_noise(&bridge->random) - bridge->smoothed);
        noise[i] = bridge->smoothed;
    }
    return 0;
}

static jack_port_t *add_port(jack_client_t *client, const char *name, unsigned long direction)
{
    return jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, direction, 0);
}

static Link *start_link(jack_client_t *client, char **assignments, Error *error)
{
    static const Key KEY = {{1}};
    Settings *settings = settings_new();
    bool read = true;
    for (; read && *assignments; assignments++) {
        read = settings_add_assignment(settings, LINK_SECTION, *assignments, error);
    }
    LinkConfig config;
    LinkNode node = {.id = id_random(),
                     .name = jack_get_client_name(client),
                     .key = &KEY,
                     .rate_hz = jack_get_sample_rate(client),
                     .priority = jack_client_real_time_priority(client) - 1};
    Link *link = read && link_config_read(&config, settings, true, error)
                     ? link_start(&config, &node, error)
                     : NULL;
    settings_free(settings);
    return link;
}

int main(int count, char **arguments)
{
    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &stop, NULL);

    Error error = {"usage: bench.link.bridge NAME [KEY=VALUE]..., with jackd running"};
    jack_client_t *client = count > 1 ? jack_client_open(arguments[1], JackNoStartServer, 0) : NULL;
    Bridge bridge = {.link = client ? start_link(client, arguments + 2, &error) : NULL};
    if (!bridge.link) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_USAGE;
    }
    bridge.in = add_port(client, "in", JackPortIsInput);
    bridge.out = add_port(client, "out", JackPortIsOutput);
    bridge.noise = add_port(client, "noise", JackPortIsOutput);
    jack_set_process_callback(client, process, &bridge);
    jack_activate(client);
    sigwait(&stop, &(int){0});

    LinkStatus status;
    link_status(bridge.link, &status);
    printf("%zu peers, %d underruns\n", status.peer_count, (int)status.underruns);
    for (const LinkReport *peer = status.peers; peer < status.peers + status.peer_count; peer++) {
        printf("%s: fill %.1f ms, drift %.0f ppm\n", peer->peer_name, peer->fill_ms,
               peer->drift_ppm);
    }
    jack_client_close(client);
    link_stop(bridge.link);
    return EXIT_SUCCESS;
}
