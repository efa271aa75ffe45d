#include "node/rehearsal/offline.h"

#include <stdlib.h>

#include "node/dsp/denormals.h"
#include "node/rehearsal/channels.h"
#include "node/rehearsal/ensemble.h"
#include "node/rehearsal/input.h"
#include "node/rehearsal/progress.h"
#include "node/rehearsal/stop.h"
#include "node/rehearsal/venue.h"

/* With less to do than this, handing a block to another thread costs more than it saves. */
enum { NODE_SAMPLES_PER_THREAD = 512 };

typedef struct {
    const Scene *scene;
    Ensemble *ensemble;
    Venue *venue; /* or, in its place, */
    Input *input;
    float **microphones, **speakers, **ears;
    Recorder *recorder;
    ThreadPool *pool;
} Render;

/* With no room to carry them, the speakers go straight to the left and right ear in turn. */
static void mix_to_ears(Render *render, size_t count)
{
    size_t speakers = render->scene->speaker_count;
    for (size_t ear = 0; ear < EARS; ear++) {
        for (size_t i = 0; i < count; i++) {
            float sum = 0, shares = 0;
            for (size_t speaker = ear % speakers; speaker < speakers; speaker += EARS) {
                sum += render->speakers[speaker][i];
                shares++;
            }
            render->ears[ear][i] = sum / shares;
        }
    }
}

/* The nodes hear what the room made of their previous block: one period's delay, as under JACK. */
static bool play_block(Render *render, uint64_t now, size_t count, Error *error)
{
    if (render->input && !input_read(render->input, render->microphones, count, error)) {
        return false;
    }
    ensemble_process(render->ensemble, read_only(render->microphones), render->speakers, count,
                     render->recorder, render->pool);
    if (render->venue) {
        venue_process(render->venue, now, read_only(render->speakers), render->microphones,
                      render->ears, render->pool);
    } else {
        mix_to_ears(render, count);
    }
    recorder_add_sound(render->recorder, now, read_only(render->speakers), read_only(render->ears),
                       count);
    return true;
}

/* A failed write ends it too, and is reported by the recorder. */
static bool play(Render *render, bool quiet, Error *error)
{
    const Scene *scene = render->scene;
    uint64_t now = 0, end = scene_sample_at(scene, scene->seconds);
    Progress progress = progress_start(scene->seconds, quiet);
    FloatMode mode = denormals_flush();
    bool well = true;
    while (well && now < end && !stop_signal() && recorder_wait(render->recorder)) {
        size_t count = end - now < (uint64_t)scene->block ? end - now : (size_t)scene->block;
        well = play_block(render, now, count, error);
        now += count;
        progress_update(&progress, (double)now / scene->rate);
    }
    denormals_restore(mode);
    progress_end(&progress, (double)now / scene->rate);
    return well;
}

static size_t thread_count(const Options *options, const Scene *scene)
{
    if (options->threads > 0) {
        return (size_t)options->threads;
    }
    size_t worthwhile = scene->node_count * (size_t)scene->block / NODE_SAMPLES_PER_THREAD;
    return min_size(min_size(worthwhile, scene->node_count), processor_count());
}

static bool record(Render *render, const Options *options, Digest *digest, Error *error)
{
    render->recorder = recorder_start(options->out, digest, error);
    if (!render->recorder) {
        return false;
    }
    render->pool = thread_pool_new(thread_count(options, render->scene));
    bool played = play(render, options->quiet, error);
    thread_pool_free(render->pool);
    ensemble_sum_up(render->ensemble, digest);
    Error later;
    return recorder_finish(render->recorder, played ? error : &later) && played;
}

static bool set_up(Render *render, Digest *digest, Error *error)
{
    const Scene *scene = render->scene;
    size_t block = (size_t)scene->block;
    render->microphones = channels_new(scene->microphone_count, block);
    render->speakers = channels_new(scene->speaker_count, block);
    render->ears = channels_new(EARS, block);
    render->ensemble = ensemble_new(scene, error);
    if (!render->ensemble) {
        return false;
    }
    if (scene->input) {
        render->input = input_open(scene, error);
        return render->input != NULL;
    }
    render->venue = venue_new(scene, block, error);
    for (size_t i = 0; render->venue && i < scene->node_count; i++) {
        digest->nodes[i].loop_gain_db = venue_loop_gain_db(render->venue, i);
    }
    return render->venue != NULL;
}

bool offline_run(const Options *options, Digest *digest, Error *error)
{
    Render render = {.scene = digest->scene};
    bool well = set_up(&render, digest, error) &&
                (options->action == ACTION_CHECK || record(&render, options, digest, error));
    input_close(render.input);
    venue_free(render.venue);
    ensemble_free(render.ensemble);
    free(render.microphones);
    free(render.speakers);
    free(render.ears);
    return well;
}
