/* A rectangular room. Each path has its own direct sound and early reflections, which follow its
 * two ends as they move. The diffuse tail is the same everywhere but for its fine detail, so all
 * paths share a few:
 *
 *     source ----------------------- taps ----------------------> receiver
 *        \--> scatter --> each tail's convolution --> scatter --/
 *
 * Each end has its own signs and delays for the tails, so no two paths sound alike, and the number
 * of convolutions does not grow with the number of paths. */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/dsp/random.h"
#include "node/rehearsal/acoustics/shoebox.h"
#include "node/rehearsal/channels.h"

/* A tail for each source is as many as a room can tell apart. */
enum { FEWEST_TAILS = 4, MOST_TAILS = 8 };
#define SCATTER_S 0.008 /* the longest delay at each end of a tail */

typedef struct {
    Tap taps[SHOEBOX_MAX_TAPS];
    size_t count;
    bool moves;
} Path;

typedef struct {
    Tap taps[MOST_TAILS];
} Scatter;

typedef struct {
    Response response;
    MatrixConvolver *convolver;
    History history;
} Tail;

typedef struct {
    Room room;
    RoomLayout layout;
    Shoebox box;
    History *histories; /* by source */
    Path *paths;        /* by receiver, then source */
    Tail tails[MOST_TAILS];
    size_t tail_count;
    Scatter *into_tails;  /* by source */
    Scatter *from_tails;  /* by receiver */
    float **sent, **sums; /* by tail, and by receiver */
} ModelledRoom;

static Path *path_of(const ModelledRoom *modelled, size_t source, size_t receiver)
{
    return &modelled->paths[receiver * modelled->layout.source_count + source];
}

static void trace_path(ModelledRoom *modelled, size_t source, size_t receiver)
{
    const Spot *from = &modelled->layout.sources[source];
    const Spot *to = &modelled->layout.receivers[receiver];
    Path *path = path_of(modelled, source, receiver);
    path->count = shoebox_taps(&modelled->box, from->position, to, path->taps);
    path->moves = from->moves || to->moves;
    for (size_t i = 0; !path->moves && i < path->count; i++) {
        path->taps[i].delay = round(path->taps[i].delay);
    }
}

static void ring_tail(void *context, size_t index)
{
    ModelledRoom *modelled = context;
    Tail *tail = &modelled->tails[index];
    float *sent = modelled->sent[index];
    memset(sent, 0, (modelled->layout.block + TAP_STRIDE) * sizeof(float));
    for (size_t source = 0; source < modelled->layout.source_count; source++) {
        taps_add(&modelled->histories[source], &modelled->into_tails[source].taps[index], 1, sent);
    }
    matrix_convolver_process(tail->convolver, read_only(&sent), &sent, NULL);
    history_push(&tail->history, sent);
}

static void hear(void *context, size_t receiver)
{
    ModelledRoom *modelled = context;
    float *sum = modelled->sums[receiver];
    memset(sum, 0, (modelled->layout.block + TAP_STRIDE) * sizeof(float));
    for (size_t source = 0; source < modelled->layout.source_count; source++) {
        const History *history = &modelled->histories[source];
        const Path *path = path_of(modelled, source, receiver);
        if (path->moves) {
            Path before = *path;
            trace_path(modelled, source, receiver);
            taps_add_gliding(history, before.taps, path->taps, path->count, sum);
        } else {
            taps_add(history, path->taps, path->count, sum);
        }
    }
    for (size_t i = 0; i < modelled->tail_count; i++) {
        taps_add(&modelled->tails[i].history, &modelled->from_tails[receiver].taps[i], 1, sum);
    }
}

static void process(Room *room, const float *const *in, float *const *out, Crew *crew)
{
    ModelledRoom *modelled = (ModelledRoom *)room;
    RoomLayout layout = modelled->layout;
    for (size_t source = 0; source < layout.source_count; source++) {
        history_push(&modelled->histories[source], in[source]);
    }
    crew_run(crew, ring_tail, modelled, modelled->tail_count);
    crew_run(crew, hear, modelled, layout.receiver_count);
    for (size_t receiver = 0; receiver < layout.receiver_count; receiver++) {
        memcpy(out[receiver], modelled->sums[receiver], layout.block * sizeof(float));
    }
}

static void add_response(const Room *room, size_t source, size_t receiver, float *sum)
{
    const ModelledRoom *modelled = (const ModelledRoom *)room;
    const Path *path = path_of(modelled, source, receiver);
    for (size_t i = 0; i < path->count; i++) {
        sum[lround(path->taps[i].delay)] += path->taps[i].gain;
    }
    for (size_t i = 0; i < modelled->tail_count; i++) {
        Tap in = modelled->into_tails[source].taps[i], out = modelled->from_tails[receiver].taps[i];
        Response tail = modelled->tails[i].response;
        float *late = sum + lround(in.delay + out.delay);
        for (size_t n = 0; n < tail.length; n++) {
            late[n] += in.gain * out.gain * tail.samples[n];
        }
    }
}

static void destroy(Room *room)
{
    ModelledRoom *modelled = (ModelledRoom *)room;
    for (size_t source = 0; source < modelled->layout.source_count; source++) {
        free(modelled->histories[source].samples);
    }
    for (size_t i = 0; i < modelled->tail_count; i++) {
        free(modelled->tails[i].response.samples);
        free(modelled->tails[i].history.samples);
        matrix_convolver_free(modelled->tails[i].convolver);
    }
    free(modelled->histories);
    free(modelled->paths);
    free(modelled->into_tails);
    free(modelled->from_tails);
    free(modelled->sent);
    free(modelled->sums);
    free(modelled);
}

static Scatter *scatters_new(size_t count, float gain, double rate_hz, uint64_t seed)
{
    Scatter *scatters = allocate(count, sizeof *scatters);
    Random random = {seed};
    for (size_t i = 0; i < count; i++) {
        for (size_t tail = 0; tail < MOST_TAILS; tail++) {
            double delay = floor(random_between(&random, 0, SCATTER_S) * rate_hz);
            scatters[i].taps[tail] = (Tap){delay, random_bits(&random) & 1 ? gain : -gain};
        }
    }
    return scatters;
}

/* The seeds are fixed: a room stays the same room from one take to the next. */
static void add_tails(ModelledRoom *modelled, size_t scatter)
{
    RoomLayout layout = modelled->layout;
    size_t count = min_size(max_size(layout.source_count, FEWEST_TAILS), MOST_TAILS);
    modelled->tail_count = count;
    for (size_t i = 0; i < count; i++) {
        Tail *tail = &modelled->tails[i];
        tail->response = shoebox_tail(&modelled->box, SCATTER_S, i);
        tail->convolver = matrix_convolver_new(&tail->response, 1, 1, layout.block);
        tail->history = history_make(scatter, layout.block);
        modelled->room.response_length =
            max_size(modelled->room.response_length, tail->response.length + 2 * scatter);
    }
    modelled->into_tails = scatters_new(layout.source_count, 1, layout.rate_hz, MOST_TAILS);
    modelled->from_tails = scatters_new(layout.receiver_count, 1 / sqrtf((float)count),
                                        layout.rate_hz, MOST_TAILS + 1);
    modelled->sent = channels_new(count, layout.block + TAP_STRIDE);
}

Room *modelled_room_new(RoomLayout layout, Point size, double reverberation_s)
{
    ModelledRoom *modelled = allocate(1, sizeof *modelled);
    modelled->layout = layout;
    modelled->box = (Shoebox){size, reverberation_s, layout.rate_hz};
    size_t scatter = (size_t)ceil(SCATTER_S * layout.rate_hz);
    size_t max_delay = max_size(shoebox_max_delay(&modelled->box), scatter);
    modelled->room = (Room){max_delay + 1, process, add_response, destroy};

    modelled->histories = allocate(layout.source_count, sizeof(History));
    modelled->paths = allocate(layout.source_count * layout.receiver_count, sizeof(Path));
    modelled->sums = channels_new(layout.receiver_count, layout.block + TAP_STRIDE);
    for (size_t source = 0; source < layout.source_count; source++) {
        modelled->histories[source] = history_make(max_delay, layout.block);
        for (size_t receiver = 0; receiver < layout.receiver_count; receiver++) {
            trace_path(modelled, source, receiver);
        }
    }
    if (reverberation_s > 0) {
        add_tails(modelled, scatter);
    }
    return &modelled->room;
}
