/* What Shoal's HTTP servers share: libmicrohttpd with a thread for each connection, serving a page
 * that is compiled in. */
#pragma once

#include "common/http/reply.h"
#include "common/net/address.h"

typedef struct {
    MHD_AccessHandlerCallback on_request;
    MHD_RequestCompletedCallback on_done; /* may be NULL */
    void *context;
    unsigned max_connections, idle_s;
    const char *flag; /* the one that chooses the address, for errors */
} DaemonConfig;

/* Fills in the port. End it with MHD_stop_daemon(). */
struct MHD_Daemon *daemon_start(Address *address, DaemonConfig config, Error *error);

/* One of the ASSETS, or a 404. "/" is "/index.html". */
Reply daemon_asset(const char *path);

/* Sends a reply that no browser keeps, and whose page can load nothing from elsewhere. */
enum MHD_Result daemon_send(struct MHD_Connection *connection, Reply reply);

/* Compares digests, so that the time it takes tells nothing, not even the length. */
bool secrets_equal(const char *a, const char *b);
