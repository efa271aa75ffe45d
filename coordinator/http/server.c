#include "coordinator/http/server.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "common/http/daemon.h"
#include "common/memory.h"
#include "common/text.h"
#include "coordinator/http/routes.h"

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
    return daemon_asset(path);
}

static bool has_password(struct MHD_Connection *connection, const char *password)
{
    char *given = NULL;
    char *user = MHD_basic_auth_get_username_password(connection, &given);
    bool right = given && secrets_equal(given, password);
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
    return daemon_send(connection, answer(server, connection, method, path));
}

Server *server_new(const Address *address, const char *password, const Site *site, Error *error)
{
    Server *server = allocate(1, sizeof *server);
    server->address = *address;
    server->password = password;
    server->site = site;
    DaemonConfig config = {on_request, NULL, server, HTTP_MAX_CONNECTIONS, HTTP_IDLE_S, "--http"};
    server->daemon = daemon_start(&server->address, config, error);
    if (!server->daemon) {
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
