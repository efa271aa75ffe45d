#include "node/dsp/delay_line.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

enum { CELLS_PER_CACHE_LINE = 16 };

size_t delay_samples(double time_s, double rate_hz)
{
    return (size_t)clamp(time_s * rate_hz + 1e-6, 1, INT32_MAX);
}

void delay_line_init(DelayLine *line, size_t longest_delay)
{
    /* One cell for a delay of 0, and one for the far side of an interpolation. */
    size_t size = longest_delay + 2;
    *line = (DelayLine){.cells = allocate(size, sizeof(float)), .size = size};
}

void delay_line_release(DelayLine *line)
{
    free(line->cells);
    *line = (DelayLine){0};
}

void delay_line_clear(DelayLine *line)
{
    memset(line->cells, 0, line->size * sizeof(float));
    line->newest = 0;
}

/* Brings a place under twice the size back into the ring. */
static size_t wrap(const DelayLine *line, size_t place)
{
    return place < line->size ? place : place - line->size;
}

void delay_line_write_block(DelayLine *line, const float *samples, size_t count)
{
    size_t start = wrap(line, line->newest + 1);
    size_t before_end = min_size(count, line->size - start);
    memcpy(line->cells + start, samples, before_end * sizeof(float));
    if (before_end < count) {
        memcpy(line->cells, samples + before_end, (count - before_end) * sizeof(float));
    }
    line->newest = wrap(line, line->newest + count);
}

void delay_line_read_block(const DelayLine *line, size_t delay, float *samples, size_t count)
{
    size_t start = wrap(line, line->newest + 1 + line->size - delay - count);
    size_t before_end = min_size(count, line->size - start);
    memcpy(samples, line->cells + start, before_end * sizeof(float));
    if (before_end < count) {
        memcpy(samples + before_end, line->cells, (count - before_end) * sizeof(float));
    }
    /* A long line has left the cache since it was written, and the next read starts here. */
    size_t next_end = min_size(start + 2 * count, line->size);
    for (size_t next = start + count; next < next_end; next += CELLS_PER_CACHE_LINE) {
        __builtin_prefetch(line->cells + next);
    }
}
