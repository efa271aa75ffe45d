#include "node/rehearsal/live/live.h"

#include <pthread.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "node/rehearsal/live/display.h"
#include "node/rehearsal/live/stage.h"
#include "node/rehearsal/stop.h"

#define POLL_S 0.01
#define WIRING_S 0.05
#define PATIENCE_S 30.0 /* for --wait */
#define FAREWELL_S 15.0
enum { SHOWN_TICKS = 64 };

typedef struct {
    Stage stage;
    const Options *options;
    _Atomic(const char *) trouble; /* from one of JACK's threads */
    bool connected[SCENE_MAX_NODES];
    const SceneNode *missing; /* the first that is not connected */
} Live;

static void on_shutdown(void *argument)
{
    atomic_store(&((Live *)argument)->trouble, "the JACK server has gone");
}

static void on_freewheel(int starting, void *argument)
{
    Live *live = argument;
    atomic_store(&live->stage.freewheeling, starting);
    if (starting && live->options->freewheel) {
        atomic_store(&live->stage.started, true);
    }
}

/* JACK runs no period while this does. The room's reverberation starts afresh. */
static int on_period_change(jack_nframes_t period, void *argument)
{
    Live *live = argument;
    Stage *stage = &live->stage;
    if (period == stage->block) {
        return 0;
    }
    Venue *venue =
        period <= RECORDER_MAX_BLOCK ? venue_new(stage->scene, period, &(Error){0}) : NULL;
    if (!venue) {
        atomic_store(&live->trouble, "the room cannot be rebuilt for JACK's new period");
        return 0;
    }
    venue_free(stage->venue);
    stage->venue = venue;
    stage->block = period;
    return 0;
}

static bool activate(Live *live, Error *error)
{
    jack_client_t *client = live->stage.wiring.client;
    atomic_store(&live->stage.started, !live->options->wait);
    jack_on_shutdown(client, on_shutdown, live);
    jack_set_freewheel_callback(client, on_freewheel, live);
    jack_set_buffer_size_callback(client, on_period_change, live);
    jack_set_process_callback(client, stage_process, &live->stage);
    return jack_activate(client) == 0 || error_set(error, "JACK will not start the room");
}

static void connect_nodes(Live *live)
{
    const Scene *scene = live->stage.scene;
    live->missing = NULL;
    for (size_t i = 0; i < scene->node_count; i++) {
        live->connected[i] = wiring_connect(&live->stage.wiring, &scene->nodes[i]);
        if (!live->connected[i] && !live->missing) {
            live->missing = &scene->nodes[i];
        }
    }
}

static bool should_go_on(Live *live)
{
    Stage *stage = &live->stage;
    return !stop_signal() && !atomic_load(&live->trouble) && !atomic_load(&stage->ended) &&
           !(stage->recorder && recorder_has_failed(stage->recorder));
}

static bool wait_for_nodes(Live *live, Error *error)
{
    double deadline = clock_monotonic_s() + PATIENCE_S;
    for (connect_nodes(live); live->missing; connect_nodes(live)) {
        if (clock_monotonic_s() > deadline) {
            return error_set(
                error,
                "%s has not come in %g s; it should be a JACK client of that name with "
                "%d in and %d out",
                live->missing->name, PATIENCE_S, live->missing->engine.inputs,
                live->missing->engine.outputs);
        }
        clock_sleep(WIRING_S);
        if (!should_go_on(live)) {
            return true;
        }
    }
    if (!live->options->freewheel || atomic_load(&live->stage.freewheeling)) {
        atomic_store(&live->stage.started, true);
        return true;
    }
    return jack_set_freewheel(live->stage.wiring.client, 1) == 0 ||
           error_set(error, "JACK will not freewheel");
}

static void watch(Live *live)
{
    Stage *stage = &live->stage;
    Display display = display_start(stage->scene);
    Snapshot snapshots[SCENE_MAX_NODES];
    for (double wire_at = 0; should_go_on(live); clock_sleep(POLL_S)) {
        if (clock_monotonic_s() >= wire_at) {
            connect_nodes(live);
            wire_at = clock_monotonic_s() + WIRING_S;
        }
        if (stage->stream) {
            ear_stream_flush(stage->stream);
        }
        bool news = false;
        while (ring_read(stage->shown, snapshots, 1)) {
            news = true;
        }
        if (news && !live->options->quiet) {
            display_update(&display, snapshots, live->connected);
        }
    }
}

static bool perform(Live *live, Error *error)
{
    if (!activate(live, error) || (live->options->wait && !wait_for_nodes(live, error))) {
        return false;
    }
    watch(live);
    const char *trouble = atomic_load(&live->trouble);
    return !trouble || error_set(error, "%s", trouble);
}

static bool set_up(Live *live, Digest *digest, Error *error)
{
    Stage *stage = &live->stage;
    const Options *options = live->options;
    stage->block = (size_t)stage->scene->block;
    stage->observer = observer_new(stage->scene);
    stage->shown = ring_new(SHOWN_TICKS, stage->scene->node_count * sizeof(Snapshot));
    stage->venue = venue_new(stage->scene, stage->block, error);
    if (!stage->venue) {
        return false;
    }
    for (size_t i = 0; i < stage->scene->node_count; i++) {
        digest->nodes[i].loop_gain_db = venue_loop_gain_db(stage->venue, i);
    }
    stage->stream = options->stream ? ear_stream_open(options->stream, error) : NULL;
    if (options->stream && !stage->stream) {
        return false;
    }
    stage->recorder = options->out ? recorder_start(options->out, digest, error) : NULL;
    return !options->out || stage->recorder;
}

static void *leave_server(void *argument)
{
    Live *live = argument;
    if (live->options->freewheel && atomic_load(&live->stage.freewheeling) &&
        !atomic_load(&live->trouble)) {
        jack_set_freewheel(live->stage.wiring.client, 0);
    }
    wiring_close(&live->stage.wiring);
    return NULL;
}

/* JACK's calls never return from a frozen server, and the recording must not go down with it. */
static bool leave_in_time(Live *live)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, leave_server, live) != 0) {
        leave_server(live);
        return true;
    }
    struct timespec deadline = {.tv_sec = (time_t)(clock_wall_s() + FAREWELL_S)};
    return pthread_timedjoin_np(thread, NULL, &deadline) == 0;
}

/* True if there is a whole recording. */
static bool strike(Live *live, int *status, Error *error)
{
    Stage *stage = &live->stage;
    Recorder *recorder = stage->recorder;
    atomic_store(&stage->started, false);
    if (leave_in_time(live)) {
        ear_stream_close(stage->stream);
        venue_free(stage->venue);
        observer_free(stage->observer);
        ring_free(stage->shown);
        free(live);
    } else { /* JACK's threads may yet wake, so what they use stays */
        error_set(error, "the JACK server does not answer");
        *status = EXIT_FAILURE;
    }
    if (recorder && !recorder_finish(recorder, error)) {
        *status = EXIT_USAGE;
        return false;
    }
    return recorder != NULL;
}

int live_run(const Options *options, Scene *scene, Digest **digest, Error *error)
{
    Live *live = allocate(1, sizeof *live);
    live->stage.scene = scene;
    live->options = options;
    if (!wiring_open(&live->stage.wiring, options->jack_name ? options->jack_name : "room", scene,
                     error)) {
        wiring_close(&live->stage.wiring);
        free(live);
        return EXIT_FAILURE;
    }
    if (scene->link_count > 0) {
        log_warning("%s: [link] has no effect under --jack; the nodes' own configs link them",
                    scene->path);
    }
    Digest *gathered = digest_new(scene, true);
    int status = EXIT_USAGE;
    if (set_up(live, gathered, error)) {
        status = perform(live, error) ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    if (!strike(live, &status, error)) {
        digest_free(gathered);
        return status;
    }
    if (gathered->lost_frames > 0) {
        log_warning("the disk fell behind, and %.1f s are missing from the recording",
                    (double)gathered->lost_frames / scene->rate);
    }
    *digest = gathered;
    return status;
}
