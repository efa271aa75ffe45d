#include "node/host/audio/wiring.h"

#include <stdarg.h>
#include <string.h>

#include "node/show/section.h"

enum { MAX_PEERS = 16, STEREO = 2, NAMED_GAPS = 2 };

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

static bool is_automatic(TextList list)
{
    return list.count == 0 || list_is_word(list, "auto");
}

static Peers find_peers(jack_client_t *client, TextList list, const char *pattern, const char *type,
                        unsigned long flags)
{
    Peers peers = {.automatic = is_automatic(list)};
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

/* One pass over the connections, and what it could not make. */
typedef struct {
    const Wiring *wiring;
    jack_client_t *client;
    const Ports *ports;
    size_t gap_count;
    Error gaps;
} Pass;

/* Only the first few are named, so that the advice after them still fits an alert. */
SHOAL_PRINTF(2, 3) static void note_gap(Pass *pass, const char *format, ...)
{
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (pass->gap_count++ < NAMED_GAPS) {
        error_append(&pass->gaps, "%s; ", text);
    }
}

static void join(Pass *pass, const jack_port_t *ours, const char *theirs)
{
    if (jack_port_connected_to(ours, theirs)) {
        return;
    }
    const char *name = jack_port_name(ours);
    bool listens = jack_port_flags(ours) & JackPortIsInput;
    if (!jack_port_by_name(pass->client, theirs) ||
        jack_connect(pass->client, listens ? theirs : name, listens ? name : theirs) != 0) {
        note_gap(pass, "cannot connect %s to %s", name, theirs);
    }
}

/* With fewer microphones than inputs, they are shared in turn. */
static void connect_inputs(Pass *pass)
{
    const Wiring *wiring = pass->wiring;
    unsigned long flags = JackPortIsOutput | (wiring->bridged ? 0 : JackPortIsPhysical);
    const char *pattern = wiring->bridged ? "^" BRIDGE_CLIENT ":" : NULL;
    Peers peers =
        find_peers(pass->client, wiring->capture, pattern, JACK_DEFAULT_AUDIO_TYPE, flags);
    if (peers.automatic && peers.count == 0 && wiring->inputs > 0) {
        note_gap(pass, "%s hears nothing: JACK has no capture port",
                 jack_port_name(pass->ports->inputs[0]));
    }
    size_t count = peers.automatic ? wiring->inputs : max_size(wiring->inputs, peers.count);
    for (size_t i = 0; peers.count > 0 && wiring->inputs > 0 && i < count; i++) {
        join(pass, pass->ports->inputs[i % wiring->inputs], peers.names[i % peers.count]);
    }
    jack_free(peers.found);
}

/* A mono node plays on both sides of a stereo card, so the speaker may hang on either. */
static void connect_outputs(Pass *pass)
{
    const Wiring *wiring = pass->wiring;
    Peers peers = find_peers(pass->client, wiring->playback, NULL, JACK_DEFAULT_AUDIO_TYPE,
                             JackPortIsInput | JackPortIsPhysical);
    size_t count = peers.count;
    if (peers.automatic) {
        count = min_size(count, max_size(wiring->outputs, STEREO));
        if (count < wiring->outputs) {
            note_gap(pass, "%s%s not heard: JACK has %zu playback ports for %zu outputs",
                     jack_port_name(pass->ports->outputs[count]),
                     count + 1 < wiring->outputs ? " and those after it are" : " is", count,
                     wiring->outputs);
        }
    }
    for (size_t i = 0; wiring->outputs > 0 && i < count; i++) {
        join(pass, pass->ports->outputs[i % wiring->outputs], peers.names[i]);
    }
    jack_free(peers.found);
}

static void connect_midi(Pass *pass)
{
    Peers peers = find_peers(pass->client, pass->wiring->midi, NULL, JACK_DEFAULT_MIDI_TYPE,
                             JackPortIsOutput | JackPortIsPhysical);
    for (size_t i = 0; pass->ports->midi && i < peers.count; i++) {
        join(pass, pass->ports->midi, peers.names[i]);
    }
    jack_free(peers.found);
}

static size_t count_card_ports(jack_client_t *client, unsigned long direction)
{
    Peers peers = find_peers(client, (TextList){0}, NULL, JACK_DEFAULT_AUDIO_TYPE,
                             direction | JackPortIsPhysical);
    jack_free(peers.found);
    return peers.count;
}

WiringStatus wiring_connect(const Wiring *wiring, jack_client_t *client, const Ports *ports)
{
    Pass pass = {.wiring = wiring, .client = client, .ports = ports};
    connect_outputs(&pass);
    connect_inputs(&pass);
    connect_midi(&pass);

    WiringStatus status = {.can_play = count_card_ports(client, JackPortIsInput) > 0,
                           .can_record = count_card_ports(client, JackPortIsOutput) > 0};
    status.unheard = !status.can_play && is_automatic(wiring->playback);
    if (pass.gap_count > NAMED_GAPS) {
        error_append(&pass.gaps, "and %zu more; ", pass.gap_count - NAMED_GAPS);
    }
    if (pass.gap_count > 0) {
        error_append(&pass.gaps, "check that the device is plugged in, and compare the config's "
                                 "channels and ports with jack_lsp");
        report_text(status.missing, sizeof status.missing, pass.gaps.message);
    }
    return status;
}
