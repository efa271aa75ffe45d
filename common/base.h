/* Marks and macros that every part of Shoal uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Marks a function that the audio thread may call: it never allocates, locks, logs or makes a
 * system call. Functions without the mark belong to set-up and to other threads. */
#define SHOAL_REALTIME

#define SHOAL_PRINTF(format_index, first_index) \
    __attribute__((format(printf, format_index, first_index)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Exit code for bad usage or a bad file. */
enum { EXIT_USAGE = 2 };

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* The smallest power of two that is at least `size`. */
static inline size_t power_of_two_from(size_t size)
{
    size_t power = 1;
    while (power < size) {
        power *= 2;
    }
    return power;
}

/* NaN gives `low`. */
static inline double clamp(double value, double low, double high)
{
    return value > low ? (value < high ? value : high) : low;
}

static inline float clampf(float value, float low, float high)
{
    return value > low ? (value < high ? value : high) : low;
}
