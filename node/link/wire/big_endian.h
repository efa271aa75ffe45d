/* Big-endian numbers. Each call moves the cursor on; the caller has checked the length. */
#pragma once

#include "common/base.h"

static inline void wire_put(uint8_t **cursor, uint64_t number, size_t size)
{
    while (size-- > 0) {
        *(*cursor)++ = (uint8_t)(number >> (8 * size));
    }
}

static inline uint64_t wire_take(const uint8_t **cursor, size_t size)
{
    uint64_t number = 0;
    while (size-- > 0) {
        number = number << 8 | *(*cursor)++;
    }
    return number;
}
