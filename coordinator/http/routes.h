/* The routes, as docs/developers/api.md lists them. Each runs on its connection's thread. */
#pragma once

#include "common/http/reply.h"
#include "coordinator/http/site.h"

/* Fewer than the connections, so that open dashboards never shut out `status` or Prometheus. */
enum { LIVE_MAX_STREAMS = 32 };

typedef struct {
    atomic_int open;
    atomic_bool ending;
} LiveStreams;

typedef struct {
    struct MHD_Connection *connection;
    const Site *site;
    LiveStreams *streams;
    bool csv;
} Request;

/* NULL when it was not given. */
static inline const char *request_argument(const Request *request, const char *name)
{
    return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);
}

/* From the fleet. */
Reply answer_nodes(const Request *request);
Reply answer_status(const Request *request);
Reply answer_live(const Request *request);
Reply answer_metrics(const Request *request);

/* From the log. */
Reply answer_history(const Request *request);
Reply answer_records(const Request *request);
Reply answer_events(const Request *request);
Reply answer_summary(const Request *request);
