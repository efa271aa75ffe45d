#include "node/rehearsal/channels.h"

#include "common/memory.h"

/* Channels start on cache lines of their own, since different threads write them. */
static size_t whole_lines(size_t bytes)
{
    return (bytes / 64 + 1) * 64;
}

float **channels_new(size_t count, size_t frames)
{
    size_t table_size = whole_lines(count * sizeof(float *));
    size_t channel_size = whole_lines(frames * sizeof(float));
    float **channels = allocate(1, table_size + count * channel_size);
    for (size_t i = 0; i < count; i++) {
        channels[i] = (float *)((char *)channels + table_size + i * channel_size);
    }
    return channels;
}
