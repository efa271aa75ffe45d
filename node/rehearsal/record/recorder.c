#include "node/rehearsal/record/recorder.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/ring.h"
#include "node/dsp/denormals.h"
#include "node/rehearsal/record/output.h"
#include "node/rehearsal/record/readings_file.h"
#include "node/rehearsal/record/wav_file.h"

enum {
    RING_FRAMES = 1 << 17,
    RING_TICKS = 256,
    CHUNK_FRAMES = 4096,
    TICKS_PER_BLOCK = RECORDER_MAX_BLOCK * SNAPSHOTS_PER_S / AGENT_MIN_RATE_HZ + 1, /* at most */
};
#define POLL_S 0.002

/* One sound file, and the interleaved frames on their way to it. */
typedef struct {
    size_t channels;
    Ring *ring;
    float *incoming, *outgoing;
    WavFile wav;
} Reel;

struct Recorder {
    Digest *digest;
    uint64_t first_sample;
    Reel speakers, ears;
    Ring *snapshots; /* an item is one of each node */
    ReadingsFile *readings;
    pthread_t thread;
    atomic_bool finishing, failed;
    Error error;
};

static bool reel_open(Reel *reel, const char *folder, const char *name, const Scene *scene,
                      size_t channels, Error *error)
{
    reel->channels = channels;
    reel->ring = ring_new(RING_FRAMES, channels * sizeof(float));
    reel->incoming = allocate(RECORDER_MAX_BLOCK * channels, sizeof(float));
    reel->outgoing = allocate(CHUNK_FRAMES * channels, sizeof(float));
    return wav_file_open(&reel->wav, folder, name, scene->rate, channels, output_frames(scene),
                         error);
}

static bool reel_close(Reel *reel, Error *error)
{
    ring_free(reel->ring);
    free(reel->incoming);
    free(reel->outgoing);
    return wav_file_close(&reel->wav, error);
}

static void reel_add(Reel *reel, const float *const *channels, size_t first, size_t count)
{
    for (size_t channel = 0; channel < reel->channels; channel++) {
        for (size_t i = 0; i < count; i++) {
            reel->incoming[i * reel->channels + channel] = channels[channel][first + i];
        }
    }
    ring_write(reel->ring, reel->incoming, count);
}

static bool reel_write(Reel *reel, size_t count, Error *error)
{
    ring_read(reel->ring, reel->outgoing, count);
    return wav_file_write(&reel->wav, reel->outgoing, count, error);
}

/* The ears are added after the speakers and taken after them, so their ring answers for both. */
static bool write_sound(Recorder *recorder)
{
    size_t count = min_size(ring_readable(recorder->ears.ring), CHUNK_FRAMES);
    if (count == 0) {
        return true;
    }
    if (!reel_write(&recorder->speakers, count, &recorder->error) ||
        !reel_write(&recorder->ears, count, &recorder->error)) {
        return false;
    }
    digest_add_sound(recorder->digest, recorder->speakers.outgoing, recorder->ears.outgoing, count);
    return true;
}

static bool write_snapshots(Recorder *recorder)
{
    Snapshot snapshots[SCENE_MAX_NODES];
    if (!ring_read(recorder->snapshots, snapshots, 1)) {
        return true;
    }
    bool recorded =
        tick_sample(snapshots[0].tick, recorder->digest->scene->rate) > recorder->first_sample;
    digest_add_snapshots(recorder->digest, snapshots, recorded);
    return !recorded || readings_file_write(recorder->readings, snapshots, &recorder->error);
}

static void *keep_writing(void *argument)
{
    Recorder *recorder = argument;
    denormals_flush();
    for (;;) {
        bool finishing = atomic_load(&recorder->finishing);
        size_t frames = ring_readable(recorder->ears.ring);
        size_t ticks = ring_readable(recorder->snapshots);
        if (finishing && frames == 0 && ticks == 0) {
            return NULL;
        }
        if (!finishing && frames < CHUNK_FRAMES && ticks == 0) {
            clock_sleep(POLL_S);
        } else if (!write_sound(recorder) || !write_snapshots(recorder)) {
            atomic_store(&recorder->failed, true);
            return NULL;
        }
    }
}

static bool open_files(Recorder *recorder, const char *folder, Error *error)
{
    const Scene *scene = recorder->digest->scene;
    if (!output_prepare(folder, scene, error) ||
        !reel_open(&recorder->speakers, folder, "speakers.wav", scene, scene->speaker_count,
                   error) ||
        !reel_open(&recorder->ears, folder, "listener.wav", scene, EARS, error)) {
        return false;
    }
    char *path = string_format("%s/readings.csv", folder);
    recorder->readings = readings_file_open(path, scene, !recorder->digest->live, error);
    free(path);
    return recorder->readings != NULL;
}

/* If all was well so far, the first failure goes to `error`. */
static bool close_and_free(Recorder *recorder, bool well, Error *error)
{
    Error later;
    well = reel_close(&recorder->speakers, well ? error : &later) && well;
    well = reel_close(&recorder->ears, well ? error : &later) && well;
    well = readings_file_close(recorder->readings, well ? error : &later) && well;
    ring_free(recorder->snapshots);
    free(recorder);
    return well;
}

Recorder *recorder_start(const char *folder, Digest *digest, Error *error)
{
    const Scene *scene = digest->scene;
    Recorder *recorder = allocate(1, sizeof *recorder);
    recorder->digest = digest;
    recorder->first_sample = scene_sample_at(scene, scene->record_from);
    recorder->snapshots = ring_new(RING_TICKS, scene->node_count * sizeof(Snapshot));
    if (open_files(recorder, folder, error) &&
        (pthread_create(&recorder->thread, NULL, keep_writing, recorder) == 0 ||
         error_set(error, "cannot start a thread to record with"))) {
        return recorder;
    }
    close_and_free(recorder, false, error);
    return NULL;
}

bool recorder_has_failed(const Recorder *recorder)
{
    return atomic_load(&recorder->failed);
}

bool recorder_wait(Recorder *recorder)
{
    while (!recorder_has_failed(recorder)) {
        if (ring_writable(recorder->ears.ring) >= RECORDER_MAX_BLOCK &&
            ring_writable(recorder->snapshots) >= TICKS_PER_BLOCK) {
            return true;
        }
        clock_sleep(POLL_S);
    }
    return false;
}

void recorder_add_sound(Recorder *recorder, uint64_t now, const float *const *speakers,
                        const float *const *ears, size_t count)
{
    if (now + count <= recorder->first_sample) {
        return;
    }
    size_t first = now < recorder->first_sample ? (size_t)(recorder->first_sample - now) : 0;
    if (ring_writable(recorder->ears.ring) < count - first) {
        recorder->digest->lost_frames += count - first;
        return;
    }
    reel_add(&recorder->speakers, speakers, first, count - first);
    reel_add(&recorder->ears, ears, first, count - first);
}

void recorder_add_snapshots(Recorder *recorder, const Snapshot *snapshots)
{
    ring_write(recorder->snapshots, snapshots, 1);
}

bool recorder_finish(Recorder *recorder, Error *error)
{
    atomic_store(&recorder->finishing, true);
    pthread_join(recorder->thread, NULL);
    bool well = !recorder_has_failed(recorder);
    if (!well) {
        *error = recorder->error;
    }
    return close_and_free(recorder, well, error);
}
