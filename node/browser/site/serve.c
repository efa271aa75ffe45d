/* --serve. Browsers lend the microphone to localhost without HTTPS. */
#include <signal.h>
#include <string.h>

#include "common/http/daemon.h"
#include "node/browser/site/site.h"

enum { MAX_CONNECTIONS = 32, IDLE_S = 60 };

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state) // NOLINT: libmicrohttpd's type
{
    (void)method, (void)version, (void)upload, (void)upload_size, (void)state;
    const Site *site = context;
    const char *path = strcmp(url, "/") == 0 ? "index.html" : url + (url[0] == '/');
    static const SiteFile MISSING = {.type = "text/plain", .bytes = ""};
    const SiteFile *file = &MISSING;
    for (size_t i = 0; i < site->count; i++) {
        file = strcmp(site->files[i].path, path) == 0 ? &site->files[i] : file;
    }
    struct MHD_Response *response =
        MHD_create_response_from_buffer(file->size, file->bytes, MHD_RESPMEM_PERSISTENT);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, file->type);
    enum MHD_Result result = MHD_queue_response(
        connection, file == &MISSING ? MHD_HTTP_NOT_FOUND : MHD_HTTP_OK, response);
    MHD_destroy_response(response);
    return result;
}

bool site_serve(const Site *site, int port, Error *error)
{
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGINT);
    sigaddset(&ending, SIGTERM);
    sigprocmask(SIG_BLOCK, &ending, NULL);

    Address address;
    address_from_number("127.0.0.1", (uint16_t)port, &address);
    DaemonConfig config = {answer, NULL, (void *)site, MAX_CONNECTIONS, IDLE_S, "--port"};
    struct MHD_Daemon *daemon = daemon_start(&address, config, error);
    if (!daemon) {
        return false;
    }
    printf("Open http://localhost:%d/ and turn the volume down first. Ctrl-C stops.\n",
           address_port(&address));
    fflush(stdout);
    int received;
    sigwait(&ending, &received);
    MHD_stop_daemon(daemon);
    return true;
}
