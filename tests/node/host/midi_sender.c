/* A stand-in for a controller: midi-sender PORT STATUS NUMBER VALUE sends that message to a JACK
 * port in every period, until it is ended. */
#include <jack/jack.h>
#include <jack/midiport.h>
#include <signal.h>
#include <stdlib.h>

static jack_port_t *port;
static jack_midi_data_t message[3];

static int send_message(jack_nframes_t count, void *context)
{
    (void)context;
    void *buffer = jack_port_get_buffer(port, count);
    jack_midi_clear_buffer(buffer);
    return jack_midi_event_write(buffer, 0, message, sizeof message);
}

int main(int count, char **words)
{
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGTERM);
    sigprocmask(SIG_BLOCK, &endings, NULL);

    jack_client_t *client = jack_client_open("controller", JackNoStartServer, NULL);
    if (count != 5 || !client) {
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < sizeof message; i++) {
        message[i] = (jack_midi_data_t)strtol(words[2 + i], NULL, 0);
    }
    port = jack_port_register(client, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, send_message, NULL);
    if (jack_activate(client) != 0 || jack_connect(client, jack_port_name(port), words[1]) != 0) {
        return EXIT_FAILURE;
    }
    sigwait(&endings, &(int){0});
    return jack_client_close(client);
}
