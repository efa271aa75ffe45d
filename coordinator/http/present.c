/* The routes that show the present: the nodes, the coordinator, and the live stream of both. */
#include <stdlib.h>

#include "common/clock.h"
#include "common/memory.h"
#include "coordinator/http/routes.h"
#include "coordinator/http/shapes.h"
#include "coordinator/http/table.h"

Reply answer_status(const Request *request)
{
    return reply_json(status_json(request->site));
}

/* A walk over the nodes that were listed when it began. */
typedef struct {
    Fleet *fleet;
    NodeList list;
    size_t next;
    NodeStatus status;
    NodeView view;
} Walk;

static void walk_begin(Walk *walk, Fleet *fleet)
{
    free(walk->list.ids);
    walk->fleet = fleet;
    walk->list = fleet_list(fleet);
    walk->next = 0;
}

static bool walk_next(Walk *walk)
{
    while (walk->next < walk->list.count) {
        if (fleet_copy(walk->fleet, walk->list.ids[walk->next++], &walk->status, &walk->view)) {
            return true;
        }
    }
    return false;
}

enum { NODES_IN_A_PIECE = 32 };

typedef struct {
    Walk walk;
    bool flat;
} Listing;

static Chunk add_nodes(void *state, Table *table)
{
    Listing *listing = state;
    for (int i = 0; i < NODES_IN_A_PIECE; i++) {
        if (!walk_next(&listing->walk)) {
            return CHUNK_LAST;
        }
        table_add(table, node_json(&listing->walk.status, &listing->walk.view, listing->flat));
    }
    return CHUNK_MORE;
}

static void release_listing(void *state)
{
    free(((Listing *)state)->walk.list.ids);
    free(state);
}

Reply answer_nodes(const Request *request)
{
    Listing *listing = allocate(1, sizeof *listing);
    listing->flat = request->csv;
    walk_begin(&listing->walk, request->site->fleet);
    json_t *model = node_json(&listing->walk.status, &listing->walk.view, true);
    return reply_table(request->csv, model, (RowSource){add_nodes, release_listing, listing});
}

/* Server-sent events. With many nodes each message comes less often, so that a stream costs about
 * the same whatever the size of the ensemble. */
static const double FRAME_S = 0.1, FRAMES_PER_S = 320;
static const double NODES_S = 1, NODES_PER_S = 100;
static const double STATUS_S = 1;

typedef struct {
    const Site *site;
    LiveStreams *streams;
    Id only; /* the one node whose frames are wanted, or 0 */
    double frames_due_s, nodes_due_s, status_due_s;
    enum { BETWEEN_MESSAGES, IN_NODES, IN_FRAMES } place;
    const char *separator;
    Walk walk;
} Live;

static void begin_array(Live *live, const char *event, FILE *out)
{
    walk_begin(&live->walk, live->site->fleet);
    live->separator = "";
    fprintf(out, "event: %s\ndata: [", event);
}

static void continue_array(Live *live, FILE *out)
{
    Walk *walk = &live->walk;
    for (int i = 0; i < NODES_IN_A_PIECE; i++) {
        if (!walk_next(walk)) {
            fputs("]\n\n", out);
            live->place = BETWEEN_MESSAGES;
            return;
        }
        if (live->place == IN_NODES || walk->status.present) {
            fputs(live->separator, out);
            live->separator = ",";
            write_json(live->place == IN_NODES ? node_json(&walk->status, &walk->view, false)
                                               : frame_json(walk->status.known.id, &walk->view),
                       out);
        }
    }
}

static void begin_message(Live *live, FILE *out)
{
    double now_s = clock_monotonic_s();
    NodeList *list = &live->walk.list;
    if (now_s >= live->status_due_s) {
        fputs("retry: 1000\nevent: status\ndata: ", out);
        write_json(status_json(live->site), out);
        fputs("\n\n", out);
        live->status_due_s = now_s + STATUS_S;
    } else if (now_s >= live->nodes_due_s) {
        begin_array(live, "nodes", out);
        live->place = IN_NODES;
        live->nodes_due_s = now_s + fmax(NODES_S, list->count / NODES_PER_S);
    } else if (now_s >= live->frames_due_s) {
        begin_array(live, "frames", out);
        if (live->only) {
            list->ids[0] = live->only;
            list->count = 1;
        }
        live->place = IN_FRAMES;
        live->frames_due_s = now_s + fmax(FRAME_S, list->count / FRAMES_PER_S);
    } else {
        clock_sleep(fmin(live->frames_due_s - now_s, FRAME_S));
    }
}

static Chunk write_live(void *state, FILE *out)
{
    Live *live = state;
    if (live->place == BETWEEN_MESSAGES) {
        begin_message(live, out);
    }
    if (live->place != BETWEEN_MESSAGES) {
        continue_array(live, out);
    }
    return live->streams->ending ? CHUNK_LAST : CHUNK_MORE;
}

static void release_live(void *state)
{
    Live *live = state;
    live->streams->open--;
    free(live->walk.list.ids);
    free(live);
}

Reply answer_live(const Request *request)
{
    const char *node = request_argument(request, "node");
    if (request->streams->open++ >= LIVE_MAX_STREAMS) {
        request->streams->open--;
        return reply_error(MHD_HTTP_SERVICE_UNAVAILABLE, "%d live streams are open, the most.",
                           LIVE_MAX_STREAMS);
    }
    Live *live = allocate(1, sizeof *live);
    live->site = request->site;
    live->streams = request->streams;
    live->only = node ? fleet_find(request->site->fleet, node) : 0;
    Reply reply = reply_stream("text/event-stream", (Producer){write_live, release_live, live});
    return reply_with(reply, "X-Accel-Buffering", "no"); /* or nginx would hold the events back */
}
