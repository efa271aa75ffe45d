/* --serve. Browsers lend the microphone to localhost without HTTPS. */
#include <arpa/inet.h>
#include <microhttpd.h>
#include <signal.h>
#include <string.h>

#include "node/browser/site/site.h"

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

    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct MHD_Daemon *daemon =
        MHD_start_daemon(MHD_USE_AUTO_INTERNAL_THREAD, (uint16_t)port, NULL, NULL, answer,
                         (void *)site, MHD_OPTION_SOCK_ADDR, &address, MHD_OPTION_END);
    if (!daemon) {
        return error_set(error, "cannot listen on port %d; give another with --port", port);
    }
    printf("Open http://localhost:%d/ and turn the volume down first. Ctrl-C stops.\n",
           MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_BIND_PORT)->port);
    fflush(stdout);
    int received;
    sigwait(&ending, &received);
    MHD_stop_daemon(daemon);
    return true;
}
