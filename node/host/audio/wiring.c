#include "node/host/audio/wiring.h"

#include <string.h>

#include "node/host/config/section.h"

enum { MAX_PEERS = 16, STEREO = 2 };

/* The other clients' ports that one side of ours is connected to. */
typedef struct {
    const char *names[MAX_PEERS];
    size_t count;
    bool automatic;
    const char **found; /* JACK's own list, when they were looked up */
} Peers;

static bool check_list(TextList list, Error *error)
{
    if (list_is_word(list, "auto") || list_is_word(list, "none")) {
        return true;
    }
    if (list.count > MAX_PEERS) {
        return error_at(error, list.items[0].source, "%zu ports are too many; the limit is %d",
                        list.count, MAX_PEERS);
    }
    for (size_t i = 0; i < list.count; i++) {
        if (!strchr(list.items[i].text, ':')) {
            return error_at(error, list.items[i].source,
                            "'%s' is not a JACK port; give auto, none, or names such as "
                            "system:capture_1",
                            list.items[i].text);
        }
    }
    return true;
}

/* JACK adds up what reaches a port, and a sum could pass the ceiling. */
static bool check_distinct(TextList list, Error *error)
{
    for (size_t i = 0; i < list.count; i++) {
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(list.items[i].text, list.items[earlier].text) == 0) {
                return error_at(error, list.items[i].source,
                                "%s is named twice; each playback port takes one output",
                                list.items[i].text);
            }
        }
    }
    return true;
}

bool wiring_check(const Wiring *wiring, Error *error)
{
    return check_list(wiring->capture, error) && check_list(wiring->playback, error) &&
           check_list(wiring->midi, error) && check_distinct(wiring->playback, error);
}

bool wiring_equal(const Wiring *a, const Wiring *b)
{
    return strcmp(a->name, b->name) == 0 && a->inputs == b->inputs && a->outputs == b->outputs &&
           a->has_midi == b->has_midi && a->bridged == b->bridged &&
           lists_equal(a->capture, b->capture) && lists_equal(a->playback, b->playback) &&
           lists_equal(a->midi, b->midi);
}

static bool register_audio(jack_client_t *client, const char *prefix, unsigned long direction,
                           jack_port_t **ports, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char name[32];
        snprintf(name, sizeof name, "%s_%zu", prefix, i + 1);
        ports[i] = jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, direction, 0);
        if (!ports[i]) {
            return false;
        }
    }
    return true;
}

bool wiring_register(const Wiring *wiring, jack_client_t *client, Ports *ports)
{
    *ports = (Ports){0};
    if (wiring->has_midi) {
        ports->midi =
            jack_port_register(client, "midi_in", JACK_DEFAULT_MIDI_TYPE, JackPortIsInput, 0);
    }
    return (ports->midi || !wiring->has_midi) &&
           register_audio(client, "in", JackPortIsInput, ports->inputs, wiring->inputs) &&
           register_audio(client, "out", JackPortIsOutput, ports->outputs, wiring->outputs);
}

static Peers find_peers(jack_client_t *client, TextList list, const char *pattern, const char *type,
                        unsigned long flags)
{
    Peers peers = {.automatic = list.count == 0 || list_is_word(list, "auto")};
    if (peers.automatic) {
        peers.found = jack_get_ports(client, pattern, type, flags);
        for (; peers.found && peers.found[peers.count] && peers.count < MAX_PEERS; peers.count++) {
            peers.names[peers.count] = peers.found[peers.count];
        }
    } else if (!list_is_word(list, "none")) {
        for (; peers.count < list.count; peers.count++) {
            peers.names[peers.count] = list.items[peers.count].text;
        }
    }
    return peers;
}

static bool join(jack_client_t *client, const jack_port_t *ours, const char *theirs, Error *error)
{
    if (jack_port_connected_to(ours, theirs)) {
        return true;
    }
    const char *name = jack_port_name(ours);
    bool listens = jack_port_flags(ours) & JackPortIsInput;
    if (!jack_port_by_name(client, theirs) ||
        jack_connect(client, listens ? theirs : name, listens ? name : theirs) != 0) {
        return error_set(error, "cannot connect %s to %s; jack_lsp lists the ports", name, theirs);
    }
    return true;
}

/* With fewer microphones than inputs, they are shared in turn. */
static bool connect_inputs(const Wiring *wiring, jack_client_t *client, const Ports *ports,
                           Error *error)
{
    unsigned long flags = JackPortIsOutput | (wiring->bridged ? 0 : JackPortIsPhysical);
    const char *pattern = wiring->bridged ? "^" BRIDGE_CLIENT ":" : NULL;
    Peers peers = find_peers(client, wiring->capture, pattern, JACK_DEFAULT_AUDIO_TYPE, flags);
    bool complete = true;
    if (peers.automatic && peers.count == 0 && wiring->inputs > 0) {
        complete = error_set(error, "JACK has no capture port; is the microphone plugged in?");
    }
    size_t count = peers.automatic ? wiring->inputs : max_size(wiring->inputs, peers.count);
    for (size_t i = 0; peers.count > 0 && wiring->inputs > 0 && i < count; i++) {
        complete &=
            join(client, ports->inputs[i % wiring->inputs], peers.names[i % peers.count], error);
    }
    jack_free(peers.found);
    return complete;
}

/* A mono node plays on both sides of a stereo card, so the speaker may hang on either. */
static bool connect_outputs(const Wiring *wiring, jack_client_t *client, const Ports *ports,
                            Error *error)
{
    Peers peers = find_peers(client, wiring->playback, NULL, JACK_DEFAULT_AUDIO_TYPE,
                             JackPortIsInput | JackPortIsPhysical);
    bool complete = true;
    size_t count = peers.count;
    if (peers.automatic) {
        count = min_size(count, max_size(wiring->outputs, STEREO));
        if (count < wiring->outputs) {
            complete = error_set(error, "JACK has %zu playback ports for %zu outputs", count,
                                 wiring->outputs);
        }
    }
    for (size_t i = 0; wiring->outputs > 0 && i < count; i++) {
        complete &= join(client, ports->outputs[i % wiring->outputs], peers.names[i], error);
    }
    jack_free(peers.found);
    return complete;
}

static bool connect_midi(const Wiring *wiring, jack_client_t *client, const Ports *ports,
                         Error *error)
{
    Peers peers = find_peers(client, wiring->midi, NULL, JACK_DEFAULT_MIDI_TYPE,
                             JackPortIsOutput | JackPortIsPhysical);
    bool complete = true;
    for (size_t i = 0; ports->midi && i < peers.count; i++) {
        complete &= join(client, ports->midi, peers.names[i], error);
    }
    jack_free(peers.found);
    return complete;
}

bool wiring_connect(const Wiring *wiring, jack_client_t *client, const Ports *ports, Error *error)
{
    bool complete = connect_midi(wiring, client, ports, error);
    complete &= connect_outputs(wiring, client, ports, error);
    complete &= connect_inputs(wiring, client, ports, error);
    return complete;
}
