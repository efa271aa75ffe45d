#include "node/rehearsal/live/stage.h"

#include <string.h>

#include "node/dsp/denormals.h"
#include "node/rehearsal/channels.h"

typedef struct {
    float *speakers[SCENE_MAX_CHANNELS], *microphones[SCENE_MAX_CHANNELS], *ears[EARS];
} Buffers;

static void get_buffers(jack_port_t *const *ports, float **buffers, size_t count,
                        jack_nframes_t frames)
{
    for (size_t i = 0; i < count; i++) {
        buffers[i] = jack_port_get_buffer(ports[i], frames);
    }
}

static void silence(float *const *buffers, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++) {
        memset(buffers[i], 0, frames * sizeof(float));
    }
}

static void observe(Stage *stage, const Buffers *buffers, size_t count)
{
    for (size_t first = 0, part; first < count; first += part) {
        uint64_t until_due = tick_sample(stage->ticks + 1, stage->scene->rate) - stage->now - first;
        part = min_size(count - first, (size_t)until_due);
        observer_add(stage->observer, read_only(buffers->microphones), read_only(buffers->speakers),
                     first, part);
        if (part == until_due) {
            const Snapshot *snapshots = observer_take(stage->observer, ++stage->ticks);
            ring_write(stage->shown, snapshots, 1);
            if (stage->recorder) {
                recorder_add_snapshots(stage->recorder, snapshots);
            }
        }
    }
}

static void keep(Stage *stage, const Buffers *buffers)
{
    uint64_t left = scene_sample_at(stage->scene, stage->scene->seconds) - stage->now;
    size_t count = left < stage->block ? (size_t)left : stage->block;
    if (stage->recorder) {
        if (atomic_load(&stage->freewheeling)) {
            recorder_wait(stage->recorder);
        }
        recorder_add_sound(stage->recorder, stage->now, read_only(buffers->speakers),
                           read_only(buffers->ears), count);
    }
    observe(stage, buffers, count);
    stage->now += count;
    atomic_store(&stage->ended, count == left);
}

int stage_process(jack_nframes_t count, void *argument)
{
    Stage *stage = argument;
    const Scene *scene = stage->scene;
    Buffers buffers;
    get_buffers(stage->wiring.speakers, buffers.speakers, scene->speaker_count, count);
    get_buffers(stage->wiring.microphones, buffers.microphones, scene->microphone_count, count);
    get_buffers(stage->wiring.ears, buffers.ears, EARS, count);
    if (count != stage->block) {
        silence(buffers.microphones, scene->microphone_count, count);
        silence(buffers.ears, EARS, count);
        return 0;
    }

    FloatMode mode = denormals_flush();
    bool running = atomic_load(&stage->started) && !atomic_load(&stage->ended);
    venue_process(stage->venue, running ? stage->now : VENUE_PAUSED, read_only(buffers.speakers),
                  buffers.microphones, buffers.ears, NULL);
    if (running) {
        keep(stage, &buffers);
    }
    if (stage->stream) {
        ear_stream_add(stage->stream, read_only(buffers.ears), count);
    }
    denormals_restore(mode);
    return 0;
}
