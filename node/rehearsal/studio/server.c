#include "node/rehearsal/studio/server.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "common/http/daemon.h"
#include "common/memory.h"
#include "common/text.h"

enum {
    SECRET_BYTES = 16,
    MAX_BODY_BYTES = 5 << 20, /* it holds the largest score */
    MAX_CONNECTIONS = 32,
    IDLE_S = 60,
};

struct StudioServer {
    Studio *studio;
    struct MHD_Daemon *daemon;
    char secret[2 * SECRET_BYTES + 1];
};

typedef struct {
    char *bytes;
    size_t size;
} Upload;

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

/* Any port will do, since SSH may forward another. */
static bool is_this_machine(const char *host)
{
    Endpoint endpoint;
    Address address;
    Error unused;
    return host && endpoint_parse(host, 80, &endpoint, &unused) &&
           (names_equal(endpoint.host, "localhost") ||
            (address_from_number(endpoint.host, endpoint.port, &address) &&
             address_is_loopback(&address)));
}

static bool is_own_page(const char *origin, const char *host)
{
    size_t scheme = strlen("http://");
    return !origin ||
           (strncmp(origin, "http://", scheme) == 0 && strcmp(origin + scheme, host) == 0);
}

static bool has_secret(const StudioServer *server, const char *path)
{
    char given[sizeof server->secret];
    snprintf(given, sizeof given, "%s", path + (*path == '/'));
    return *path == '/' && secrets_equal(given, server->secret);
}

/* Judges by the headers, before any of a body is read. The status is 0 if all is well. */
static Reply refusal(const StudioServer *server, struct MHD_Connection *connection,
                     const char *method, const char *path)
{
    const char *host = header(connection, "Host"), *length = header(connection, "Content-Length");
    if (!is_this_machine(host) || !is_own_page(header(connection, "Origin"), host)) {
        return reply_error(MHD_HTTP_FORBIDDEN,
                           "The studio answers only its own page, at 127.0.0.1 or localhost.");
    }
    if (!has_secret(server, path) || path[sizeof server->secret] != '/') {
        return reply_error(MHD_HTTP_FORBIDDEN,
                           "Open the whole address that shoal-rehearse printed, to its last /.");
    }
    if (strcmp(method, "GET") != 0 && strcmp(method, "POST") != 0) {
        return reply_with(reply_error(MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET or POST."), "Allow",
                          "GET, POST");
    }
    if (length && strtoull(length, NULL, 10) > MAX_BODY_BYTES) {
        return reply_error(MHD_HTTP_CONTENT_TOO_LARGE, "A request may have %d MiB.",
                           MAX_BODY_BYTES >> 20);
    }
    return (Reply){0};
}

static Reply post(Studio *studio, const char *path, const Upload *body)
{
    json_t *value = json_loadb(body->bytes ? body->bytes : "", body->size, 0, NULL);
    Reply reply = json_is_object(value) ? api_post(studio, path, value)
                                        : reply_error(MHD_HTTP_BAD_REQUEST, "Send a JSON object.");
    json_decref(value);
    return reply;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_size, void **state)
{
    (void)version;
    StudioServer *server = context;
    Upload *body = *state;
    if (!body) {
        Reply reply = refusal(server, connection, method, path);
        if (reply.status) {
            return daemon_send(connection, reply);
        }
        *state = allocate(1, sizeof(Upload));
        return MHD_YES;
    }
    if (*upload_size > MAX_BODY_BYTES - body->size) {
        return MHD_NO;
    }
    if (*upload_size > 0) {
        body->bytes = reallocate(body->bytes, body->size + *upload_size, 1);
        memcpy(body->bytes + body->size, upload, *upload_size);
        body->size += *upload_size;
        *upload_size = 0;
        return MHD_YES;
    }
    path += sizeof server->secret;
    Reply reply = strcmp(method, "GET") == 0 ? api_get(server->studio, path)
                                             : post(server->studio, path, body);
    reply_with(reply, "Referrer-Policy", "same-origin");
    return daemon_send(connection, reply_with(reply, "X-Frame-Options", "DENY"));
}

static void on_done(void *context, struct MHD_Connection *connection, void **state,
                    enum MHD_RequestTerminationCode code)
{
    (void)context;
    (void)connection;
    (void)code;
    Upload *body = *state;
    if (body) {
        free(body->bytes);
        free(body);
    }
    *state = NULL;
}

StudioServer *studio_server_new(Studio *studio, uint16_t *port, Error *error)
{
    StudioServer *server = allocate(1, sizeof *server);
    server->studio = studio;
    unsigned char secret[SECRET_BYTES];
    randombytes_buf(secret, sizeof secret);
    sodium_bin2hex(server->secret, sizeof server->secret, secret, sizeof secret);

    Address address;
    address_from_number("127.0.0.1", *port, &address);
    DaemonConfig config = {on_request, on_done, server, MAX_CONNECTIONS, IDLE_S, "--port"};
    server->daemon = daemon_start(&address, config, error);
    if (!server->daemon) {
        free(server);
        return NULL;
    }
    *port = address_port(&address);
    return server;
}

void studio_server_free(StudioServer *server)
{
    server->studio->ending = true;
    MHD_stop_daemon(server->daemon);
    free(server);
}

const char *studio_server_secret(const StudioServer *server)
{
    return server->secret;
}
