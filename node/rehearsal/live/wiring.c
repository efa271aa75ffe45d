#include "node/rehearsal/live/wiring.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/rehearsal/record/recorder.h"

/* JACK prints several lines for what Shoal says in one. */
static void ignore_message(__attribute__((unused)) const char *message)
{
}

/* Takes the name. */
static bool add_port(Wiring *wiring, jack_port_t **port, char *name, unsigned long direction,
                     Error *error)
{
    *port = jack_port_register(wiring->client, name, JACK_DEFAULT_AUDIO_TYPE, direction, 0);
    bool added = *port || error_set(error, "JACK refuses the port %s; see jackd --port-max", name);
    free(name);
    return added;
}

static bool add_node_ports(Wiring *wiring, const SceneNode *node, Error *error)
{
    bool added = true;
    for (size_t i = 0; added && i < (size_t)node->engine.outputs; i++) {
        added =
            add_port(wiring, &wiring->speakers[node->first_speaker + i],
                     string_format("%s_speaker_%zu", node->name, i + 1), JackPortIsInput, error);
    }
    for (size_t i = 0; added && i < (size_t)node->engine.inputs; i++) {
        added = add_port(wiring, &wiring->microphones[node->first_microphone + i],
                         string_format("%s_microphone_%zu", node->name, i + 1), JackPortIsOutput,
                         error);
    }
    return added;
}

static bool adopt_format(jack_client_t *client, Scene *scene, Error *error)
{
    jack_nframes_t rate = jack_get_sample_rate(client), period = jack_get_buffer_size(client);
    if (rate < AGENT_MIN_RATE_HZ || rate > AGENT_MAX_RATE_HZ || period > RECORDER_MAX_BLOCK) {
        return error_set(error,
                         "JACK runs at %u Hz with a period of %u; %d to %d Hz and periods up to %d "
                         "are accepted",
                         rate, period, AGENT_MIN_RATE_HZ, AGENT_MAX_RATE_HZ, RECORDER_MAX_BLOCK);
    }
    scene->rate = (int)rate;
    scene->block = (int)period;
    return true;
}

bool wiring_open(Wiring *wiring, const char *client_name, Scene *scene, Error *error)
{
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);
    jack_status_t status;
    wiring->client = jack_client_open(client_name, JackNoStartServer | JackUseExactName, &status);
    if (!wiring->client && status & JackServerFailed) {
        return error_set(error, "no JACK server is running; `jackd -d dummy` starts one that needs "
                                "no sound card");
    }
    if (!wiring->client) {
        return error_set(error,
                         "JACK refuses a client named '%s'; if that is taken, --jack-name "
                         "gives another",
                         client_name);
    }
    bool opened = adopt_format(wiring->client, scene, error);
    for (size_t i = 0; opened && i < scene->node_count; i++) {
        opened = add_node_ports(wiring, &scene->nodes[i], error);
    }
    return opened &&
           add_port(wiring, &wiring->ears[0], string_copy("listener_left"), JackPortIsOutput,
                    error) &&
           add_port(wiring, &wiring->ears[1], string_copy("listener_right"), JackPortIsOutput,
                    error);
}

void wiring_close(Wiring *wiring)
{
    if (wiring->client) {
        jack_client_close(wiring->client);
        wiring->client = NULL;
    }
}

/* A port that someone has connected in another way is left as it is. */
static bool connect_port(jack_client_t *client, jack_port_t *port, const char *node, size_t index)
{
    if (jack_port_connected(port) > 0) {
        return true;
    }
    bool to_room = jack_port_flags(port) & JackPortIsInput;
    char *other = string_format("%s:%s_%zu", node, to_room ? "out" : "in", index + 1);
    const char *own = jack_port_name(port);
    bool connected = jack_port_by_name(client, other) &&
                     jack_connect(client, to_room ? other : own, to_room ? own : other) == 0;
    free(other);
    return connected;
}

/* JACK puts a loop's delay in the connection that closes it. With the speakers connected first,
 * that is the microphone's for every node, and all paths are delayed alike. */
bool wiring_connect(const Wiring *wiring, const SceneNode *node)
{
    bool all = true;
    for (size_t i = 0; i < (size_t)node->engine.outputs; i++) {
        all &=
            connect_port(wiring->client, wiring->speakers[node->first_speaker + i], node->name, i);
        if (i == 0 && !all) {
            return false;
        }
    }
    for (size_t i = 0; i < (size_t)node->engine.inputs; i++) {
        all &= connect_port(wiring->client, wiring->microphones[node->first_microphone + i],
                            node->name, i);
    }
    return all;
}
