/* The recent past of a signal, in single precision. Delays are in samples; 0 is the sample written
 * last. */
#pragma once

#include "common/base.h"

typedef struct {
    float *cells;
    size_t size;
    size_t newest;
} DelayLine;

/* A time as a whole number of samples, at least 1. A product that should be whole stays whole. */
SHOAL_REALTIME size_t delay_samples(double time_s, double rate_hz);

void delay_line_init(DelayLine *line, size_t longest_delay);
void delay_line_release(DelayLine *line);
SHOAL_REALTIME void delay_line_clear(DelayLine *line);

SHOAL_REALTIME static inline void delay_line_write(DelayLine *line, float sample)
{
    line->newest = line->newest + 1 < line->size ? line->newest + 1 : 0;
    line->cells[line->newest] = sample;
}

/* `delay` is at most the longest. */
SHOAL_REALTIME static inline float delay_line_read(const DelayLine *line, size_t delay)
{
    return line->cells[line->newest - delay + (delay > line->newest ? line->size : 0)];
}

/* Interpolates linearly. `delay` is from 0 to the longest. */
SHOAL_REALTIME static inline float delay_line_read_between(const DelayLine *line, double delay)
{
    size_t whole = (size_t)(int32_t)delay;
    float newer = delay_line_read(line, whole);
    return newer + (float)(delay - (int32_t)delay) * (delay_line_read(line, whole + 1) - newer);
}

SHOAL_REALTIME static inline float delay_line_tick(DelayLine *line, float sample, size_t delay)
{
    delay_line_write(line, sample);
    return delay_line_read(line, delay);
}

/* `count` is at most the longest delay. */
SHOAL_REALTIME void delay_line_write_block(DelayLine *line, const float *samples, size_t count);

/* Copies `count` samples in order of time, the last of which is `delay` old. `delay + count` is at
 * most the longest delay. After writing a block, this gives that block delayed. */
SHOAL_REALTIME void delay_line_read_block(const DelayLine *line, size_t delay, float *samples,
                                          size_t count);
