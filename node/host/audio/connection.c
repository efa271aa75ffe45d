#include "node/host/audio/connection.h"

#include <jack/midiport.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/net/thread.h"
#include "node/host/system/machine.h"

static const double RETRY_S = 0.25;
static const double WATCH_S = 0.05;
static const double PROBE_S = 0.25;

struct Connection {
    const Wiring *wiring;
    CycleHandler *handler;
    void *context;
    pthread_t thread;

    /* The connection's own thread keeps these. The audio thread reads the ports. */
    jack_client_t *client;
    Ports ports;
    Error complaint; /* the last one logged */

    atomic_bool closing, closed, server_gone, ports_changed, freewheeling;
    atomic_uint jack_rate_hz, stream_id;

    pthread_mutex_t status_lock;
    ConnectionStatus status;
    atomic_uint xruns, answers;
};

SHOAL_REALTIME static void gather_midi(jack_port_t *port, Cycle *cycle)
{
    void *buffer = jack_port_get_buffer(port, (jack_nframes_t)cycle->count);
    uint32_t count = jack_midi_get_event_count(buffer);
    /* In a flood the latest matter: they say where a controller came to rest. */
    for (uint32_t i = count > CYCLE_MAX_MIDI ? count - CYCLE_MAX_MIDI : 0; i < count; i++) {
        jack_midi_event_t event;
        if (jack_midi_event_get(&event, buffer, i) == 0 && event.size == 3) {
            cycle->midi[cycle->midi_count++] =
                (MidiMessage){event.buffer[0], event.buffer[1], event.buffer[2]};
        }
    }
}

SHOAL_REALTIME static void run_cycle(Connection *connection, jack_nframes_t count)
{
    Cycle cycle = {.stream_id = connection->stream_id,
                   .count = count,
                   .inputs = connection->wiring->inputs,
                   .outputs = connection->wiring->outputs};
    for (size_t i = 0; i < cycle.inputs; i++) {
        cycle.microphones[i] = jack_port_get_buffer(connection->ports.inputs[i], count);
    }
    for (size_t i = 0; i < cycle.outputs; i++) {
        cycle.speakers[i] = jack_port_get_buffer(connection->ports.outputs[i], count);
    }
    if (connection->ports.midi) {
        gather_midi(connection->ports.midi, &cycle);
    }
    connection->handler(connection->context, &cycle);
}

/* JACK ends its audio thread by cancelling it, wherever it is. The handler's state outlives that
 * thread, so it must not be left half changed. */
SHOAL_REALTIME static int on_process(jack_nframes_t count, void *connection)
{
    int before;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before);
    run_cycle(connection, count);
    pthread_setcancelstate(before, NULL);
    return 0;
}

static int on_rate(jack_nframes_t rate_hz, void *context)
{
    Connection *connection = context;
    connection->jack_rate_hz = rate_hz;
    return 0;
}

static int on_xrun(void *context)
{
    Connection *connection = context;
    connection->xruns++;
    return 0;
}

/* A client's ports can be connected only once it is active, which changes the graph's order. */
static int on_graph_order(void *context)
{
    Connection *connection = context;
    connection->ports_changed = true;
    return 0;
}

static void on_port(jack_port_id_t port, int registered, void *context)
{
    (void)port;
    (void)registered;
    on_graph_order(context);
}

static void on_freewheel(int starting, void *context)
{
    Connection *connection = context;
    connection->freewheeling = starting;
}

static void on_shutdown(void *context)
{
    Connection *connection = context;
    connection->server_gone = true;
}

/* libjack prints five lines for each attempt to find a server. */
static void ignore_message(const char *message)
{
    (void)message;
}

static void publish(Connection *connection, ConnectionStatus status)
{
    pthread_mutex_lock(&connection->status_lock);
    connection->status = status;
    connection->stream_id = status.stream.id;
    pthread_mutex_unlock(&connection->status_lock);
}

static void complain_once(Connection *connection, const char *text)
{
    if (!connection->wiring->probe && *text && strcmp(text, connection->complaint.message) != 0) {
        error_set(&connection->complaint, "%s", text);
        log_warning("%s", text);
    }
}

const char *connection_server_name(void)
{
    const char *name = getenv("JACK_DEFAULT_SERVER");
    return name ? name : "default";
}

/* JACK names a client's socket as it names the server's, so a namesake would remove that. And it
 * has a client of its own called "freewheel". */
static bool is_reserved(const char *name)
{
    return strcmp(name, connection_server_name()) == 0 || strcmp(name, "freewheel") == 0;
}

static bool open_client(Connection *connection, Error *error)
{
    const Wiring *wiring = connection->wiring;
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s%s", is_reserved(wiring->name) ? "shoal-" : "", wiring->name);
    jack_status_t status = 0;
    /* Asking for the exact name would hide why it failed. */
    connection->client = jack_client_open(name, JackNoStartServer, &status);
    if (!connection->client) {
        return error_set(error, "waiting for JACK");
    }
    if (!wiring->probe && strcmp(jack_get_client_name(connection->client), name) != 0) {
        return error_set(error, "JACK has another client named '%s'; waiting for it to leave",
                         name);
    }
    return true;
}

static bool activate(Connection *connection, Error *error)
{
    jack_client_t *client = connection->client;
    connection->server_gone = false;
    connection->freewheeling = false;
    connection->ports_changed = true;
    connection->jack_rate_hz = jack_get_sample_rate(client);
    jack_on_shutdown(client, on_shutdown, connection);
    jack_set_process_callback(client, on_process, connection);
    jack_set_sample_rate_callback(client, on_rate, connection);
    jack_set_xrun_callback(client, on_xrun, connection);
    jack_set_freewheel_callback(client, on_freewheel, connection);
    jack_set_port_registration_callback(client, on_port, connection);
    jack_set_graph_order_callback(client, on_graph_order, connection);
    if (!wiring_register(connection->wiring, client, &connection->ports) ||
        jack_activate(client) != 0) {
        return error_set(error,
                         "JACK would not take the ports; if it is full, raise ports in [card]");
    }
    return true;
}

static int audio_priority(jack_client_t *client)
{
    int policy;
    struct sched_param parameters = {0};
    pthread_getschedparam(jack_client_thread_id(client), &policy, &parameters);
    return parameters.sched_priority;
}

/* Unlike most questions, this one goes to the server's process and not to shared memory. */
static void ask_server(Connection *connection)
{
    jack_client_t *client = connection->client;
    char *answer = jack_get_uuid_for_client_name(client, jack_get_client_name(client));
    connection->answers += answer != NULL;
    jack_free(answer);
}

/* Returns when the server has gone or the connection is closing. */
static void follow_server(Connection *connection)
{
    static atomic_uint last_stream_id;
    jack_client_t *client = connection->client;
    ConnectionStatus status = {0};
    while (!connection->server_gone && !connection->closing) {
        if (atomic_exchange(&connection->ports_changed, false)) {
            status.wiring = wiring_connect(connection->wiring, client, &connection->ports);
            complain_once(connection, connection->server_gone ? "" : status.wiring.missing);
        }
        if (status.stream.rate_hz != connection->jack_rate_hz) {
            status.stream = (AudioStream){++last_stream_id, connection->jack_rate_hz};
        }
        status.period = jack_get_buffer_size(client);
        status.priority = audio_priority(client);
        status.load_percent = jack_cpu_load(client);
        publish(connection, status);
        if (connection->wiring->probe) {
            ask_server(connection);
        }
        clock_sleep(connection->wiring->probe ? PROBE_S : WATCH_S);
    }
}

static void *keep_connected(void *context)
{
    static _Atomic uint64_t mapped_registry;
    Connection *connection = context;
    while (!connection->closing) {
        Error error;
        bool active = open_client(connection, &error) && activate(connection, &error);
        if (active) {
            if (!mapped_registry) {
                mapped_registry = machine_file_number(CONNECTION_REGISTRY);
            }
            connection->complaint = (Error){0};
            follow_server(connection);
        } else {
            complain_once(connection, error.message);
        }
        bool replaced =
            mapped_registry && mapped_registry != machine_file_number(CONNECTION_REGISTRY);
        publish(connection,
                (ConnectionStatus){.refused = !active, .stranded = !active && replaced});
        if (connection->client) {
            jack_client_close(connection->client);
        }
        if (!connection->closing) {
            clock_sleep(RETRY_S);
        }
    }
    connection->closed = true;
    return NULL;
}

Connection *connection_new(const Wiring *wiring, CycleHandler *handler, void *context)
{
    jack_set_error_function(ignore_message);
    jack_set_info_function(ignore_message);

    Connection *connection = allocate(1, sizeof *connection);
    connection->wiring = wiring;
    connection->handler = handler;
    connection->context = context;
    pthread_mutex_init(&connection->status_lock, NULL);
    connection->thread = thread_start("jack-connection", keep_connected, connection);
    return connection;
}

ConnectionStatus connection_status(Connection *connection)
{
    pthread_mutex_lock(&connection->status_lock);
    ConnectionStatus status = connection->status;
    pthread_mutex_unlock(&connection->status_lock);
    status.xruns = connection->xruns;
    status.answers = connection->answers;
    status.freewheeling = connection->freewheeling;
    return status;
}

bool connection_close(Connection *connection, double patience_s)
{
    connection->closing = true;
    double deadline_s = clock_monotonic_s() + patience_s;
    while (!connection->closed) {
        if (clock_monotonic_s() >= deadline_s) {
            return false;
        }
        clock_sleep(0.01);
    }
    pthread_join(connection->thread, NULL);
    pthread_mutex_destroy(&connection->status_lock);
    free(connection);
    return true;
}
