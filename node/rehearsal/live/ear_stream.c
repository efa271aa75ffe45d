#include "node/rehearsal/live/ear_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/ring.h"
#include "node/rehearsal/record/output.h"

typedef struct {
    int16_t ears[EARS];
} Frame;

/* A pipe takes a write of this size whole or not at all, so left and right cannot change places. */
enum { CHUNK_FRAMES = PIPE_BUF / sizeof(Frame), RING_FRAMES = 1 << 16 };

struct EarStream {
    const char *path;
    int descriptor; /* -1 while a FIFO has no reader */
    Ring *ring;
};

static int open_for_writing(const char *path, int more_flags)
{
    return open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC | more_flags, 0666);
}

EarStream *ear_stream_open(const char *path, Error *error)
{
    int descriptor = open_for_writing(path, O_CREAT | O_TRUNC);
    if (descriptor < 0 && errno != ENXIO) {
        output_failed(path, error);
        return NULL;
    }
    EarStream *stream = allocate(1, sizeof *stream);
    *stream = (EarStream){path, descriptor, ring_new(RING_FRAMES, sizeof(Frame))};
    return stream;
}

void ear_stream_close(EarStream *stream)
{
    if (!stream) {
        return;
    }
    ear_stream_flush(stream);
    if (stream->descriptor >= 0) {
        close(stream->descriptor);
    }
    ring_free(stream->ring);
    free(stream);
}

void ear_stream_add(EarStream *stream, const float *const *ears, size_t count)
{
    Frame frames[CHUNK_FRAMES];
    for (size_t first = 0; first < count; first += CHUNK_FRAMES) {
        size_t part = min_size(count - first, CHUNK_FRAMES);
        for (size_t i = 0; i < part; i++) {
            for (size_t ear = 0; ear < EARS; ear++) {
                frames[i].ears[ear] = (int16_t)(INT16_MAX * clampf(ears[ear][first + i], -1, 1));
            }
        }
        ring_write(stream->ring, frames, part);
    }
}

void ear_stream_flush(EarStream *stream)
{
    if (stream->descriptor < 0) {
        stream->descriptor = open_for_writing(stream->path, 0);
    }
    Frame frames[CHUNK_FRAMES];
    bool flowing = stream->descriptor >= 0;
    for (size_t left = ring_readable(stream->ring), part; left > 0; left -= part) {
        part = min_size(left, CHUNK_FRAMES);
        ring_read(stream->ring, frames, part);
        flowing = flowing && write(stream->descriptor, frames, part * sizeof(Frame)) >= 0;
    }
}
