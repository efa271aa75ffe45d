/* Lists and connects JACK's ports for support/jack.py, and stays until the server goes.
 *
 * jack_lsp and jack_connect cannot be polled in its place. A JACK2 client that opens while another
 * closes keeps the leaver's semaphore, and then never wakes the client that next takes its slot.
 *
 * Each line of input is answered by a line. Tabs divide the words.
 *     (nothing)            every port
 *     PORT                 the ports that it is connected to
 *     SOURCE DESTINATION   "connected", or nothing if they cannot be yet
 */
#include <errno.h>
#include <jack/jack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void leave(void *context)
{
    (void)context;
    _exit(EXIT_FAILURE);
}

static void print_names(const char **names)
{
    for (size_t i = 0; names && names[i]; i++) {
        printf("%s\t", names[i]);
    }
    jack_free(names);
}

static void answer(jack_client_t *client, char *line)
{
    const char *first = strtok(line, "\t\n"), *second = strtok(NULL, "\t\n");
    if (!first) {
        print_names(jack_get_ports(client, NULL, NULL, 0));
    } else if (!second) {
        const jack_port_t *port = jack_port_by_name(client, first);
        print_names(port ? jack_port_get_all_connections(client, port) : NULL);
    } else {
        int result = jack_connect(client, first, second);
        fputs(result == 0 || result == EEXIST ? "connected" : "", stdout);
    }
    putchar('\n');
    fflush(stdout);
}

int main(void)
{
    jack_client_t *client = jack_client_open("patchbay", JackNoStartServer, NULL);
    if (!client) {
        return EXIT_FAILURE;
    }
    jack_on_shutdown(client, leave, NULL);
    for (char line[1024]; fgets(line, sizeof line, stdin);) {
        answer(client, line);
    }
    return jack_client_close(client);
}
