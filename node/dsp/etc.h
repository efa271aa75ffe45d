/* Effort To Compress (Nithin Nagaraj, Karthi Balasubramanian and Sutirth Dey, 2013): how many
 * times the most frequent pair of neighbours must be replaced by a new symbol before a sequence is
 * constant. Pairs are counted without overlap, and of equals the first to reach its count wins. */
#pragma once

#include "common/base.h"

enum {
    ETC_MAX_LENGTH = 256,
    ETC_MAX_SYMBOL = 127, /* the rest of a byte is for new symbols */
};

/* Working memory. Start from a zeroed struct; each use leaves it so. */
typedef struct {
    uint8_t counts[UINT16_MAX + 1];
} EtcTable;

/* Spoils `symbols`. The ETC proper is the result over length - 1. */
SHOAL_REALTIME size_t etc_passes(EtcTable *table, uint8_t *symbols, size_t length);
