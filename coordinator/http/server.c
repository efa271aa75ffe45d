#include "coordinator/http/server.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "coordinator/http/routes.h"
#include "coordinator/web/assets.h"

enum { THREAD_STACK_BYTES = 512 << 10 };

static const double WRONG_PASSWORD_DELAY_S = 0.5;

struct Server {
    struct MHD_Daemon *daemon;
    Address address;
    const char *password;
    const Site *site;
    LiveStreams streams;
};

static const struct {
    const char *path;
    Reply (*answer)(const Request *request);
    bool has_csv;
} ROUTES[] = {
    {"/api/nodes", answer_nodes, true},     {"/api/history", answer_history, true},
    {"/api/records", answer_records, true}, {"/api/events", answer_events, true},
    {"/api/status", answer_status, false},  {"/api/live", answer_live, false},
    {"/metrics", answer_metrics, false},    {"/api/summary", answer_summary, false},
};

static Reply route(Request *request, const char *path)
{
    for (size_t i = 0; i < COUNT_OF(ROUTES); i++) {
        size_t length = strlen(ROUTES[i].path);
        if (strncmp(path, ROUTES[i].path, length) == 0) {
            request->csv = ROUTES[i].has_csv && strcmp(path + length, ".csv") == 0;
            if (request->csv || !path[length]) {
                return ROUTES[i].answer(request);
            }
        }
    }
    for (const Asset *asset = ASSETS; asset->path; asset++) {
        if (strcmp(strcmp(path, "/") == 0 ? "/index.html" : path, asset->path) == 0) {
            return reply_fixed(asset->type, asset->bytes, asset->size);
        }
    }
    return reply_error(MHD_HTTP_NOT_FOUND, "There is no such page.");
}

/* Compares digests, so that the time it takes tells nothing, not even the length. */
static bool is_password(const char *given, const char *password)
{
    unsigned char a[crypto_hash_sha256_BYTES], b[crypto_hash_sha256_BYTES];
    crypto_hash_sha256(a, (const unsigned char *)given, strlen(given));
    crypto_hash_sha256(b, (const unsigned char *)password, strlen(password));
    return sodium_memcmp(a, b, sizeof a) == 0;
}

static bool has_password(struct MHD_Connection *connection, const char *password)
{
    char *given = NULL;
    char *user = MHD_basic_auth_get_username_password(connection, &given);
    bool right = given && is_password(given, password);
    if (given && !right) {
        clock_sleep(WRONG_PASSWORD_DELAY_S);
    }
    MHD_free(user);
    MHD_free(given);
    return right;
}

/* A web page elsewhere can point its own host name at 127.0.0.1 and so read what has no password,
 * but the browser then sends that name. */
static bool asks_for_this_machine(struct MHD_Connection *connection)
{
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    Endpoint endpoint;
    Address address;
    Error unused;
    return !host || (endpoint_parse(host, 80, &endpoint, &unused) &&
                     (names_equal(endpoint.host, "localhost") ||
                      address_from_number(endpoint.host, endpoint.port, &address)));
}

static Reply answer(Server *server, struct MHD_Connection *connection, const char *method,
                    const char *path)
{
    if (server->password && !has_password(connection, server->password)) {
        Reply reply = reply_error(MHD_HTTP_UNAUTHORIZED, "Give the password, with any user name.");
        return reply_with(reply, "WWW-Authenticate", "Basic realm=\"Shoal\", charset=\"UTF-8\"");
    }
    if (!server->password && !asks_for_this_machine(connection)) {
        return reply_error(MHD_HTTP_FORBIDDEN,
                           "Ask for localhost, or set a password to use a host name or a proxy.");
    }
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        Reply reply = reply_error(MHD_HTTP_METHOD_NOT_ALLOWED, "The coordinator only watches.");
        return reply_with(reply, "Allow", "GET, HEAD");
    }
    return route(&(Request){connection, server->site, &server->streams, false}, path);
}

static enum MHD_Result on_request(void *server, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **seen)
{
    (void)version;
    (void)upload;
    /* An answer to the first call, which has only the headers, would end the connection. */
    if (!*seen && strcmp(method, "GET") == 0) {
        *seen = server;
        return MHD_YES;
    }
    if (*upload_size > 0) {
        return MHD_NO;
    }
    Reply reply = answer(server, connection, method, path);
    if (!reply.response) {
        return MHD_NO;
    }
    reply_with(reply, "Cache-Control", "no-store");
    reply_with(reply, "X-Content-Type-Options", "nosniff");
    reply_with(reply, "Content-Security-Policy",
               "default-src 'self'; base-uri 'none'; form-action 'none'; object-src 'none'");
    enum MHD_Result result = MHD_queue_response(connection, reply.status, reply.response);
    MHD_destroy_response(reply.response);
    return result;
}

/* Our own socket, so that a failure can say why. Fills in the port. */
static int listen_at(Address *address, Error *error)
{
    int listener = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    socklen_t size = address_size(address);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, &address->any, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, &address->any, &size) == 0) {
        return listener;
    }
    error_set(error, "cannot serve HTTP at %s: %s; choose another address with --http",
              address_show(address).text, strerror(errno));
    if (listener >= 0) {
        close(listener);
    }
    return -1;
}

Server *server_new(const Address *address, const char *password, const Site *site, Error *error)
{
    Address bound = *address;
    int listener = listen_at(&bound, error);
    if (listener < 0) {
        return NULL;
    }
    Server *server = allocate(1, sizeof *server);
    server->address = bound;
    server->password = password;
    server->site = site;
    json_object_seed(0); /* before there are threads */
    server->daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        on_request, server, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
        (unsigned)HTTP_MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)HTTP_IDLE_S,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)THREAD_STACK_BYTES, MHD_OPTION_END);
    if (!server->daemon) {
        error_set(error, "cannot start the HTTP server at %s", address_show(&bound).text);
        free(server);
        return NULL;
    }
    return server;
}

void server_free(Server *server)
{
    if (server) {
        server->streams.ending = true;
        MHD_stop_daemon(server->daemon);
        free(server);
    }
}

Address server_address(const Server *server)
{
    return server->address;
}
