#include "node/dsp/etc.h"

typedef struct {
    unsigned pair;
    unsigned count;
} Tally;

static unsigned pair_at(const uint8_t *symbols)
{
    return symbols[0] | (unsigned)symbols[1] << 8;
}

static bool is_constant(const uint8_t *symbols, size_t length)
{
    for (size_t i = 1; i < length; i++) {
        if (symbols[i] != symbols[0]) {
            return false;
        }
    }
    return true;
}

/* The loops here and below choose by arithmetic, since no branch predictor can learn noise. */
static Tally most_frequent_pair(EtcTable *table, const uint8_t *symbols, size_t length)
{
    Tally best = {0};
    unsigned counted = UINT32_MAX;
    for (size_t i = 0; i + 1 < length; i++) {
        unsigned pair = pair_at(symbols + i);
        /* A pair can only follow itself inside a run, where the two overlap. */
        unsigned overlaps = pair == counted;
        unsigned count = table->counts[pair] + 1 - overlaps;
        table->counts[pair] = (uint8_t)count;
        counted = pair | -overlaps;
        best.pair = count > best.count ? pair : best.pair;
        best.count = count > best.count ? count : best.count;
    }
    for (size_t i = 0; i + 1 < length; i++) {
        table->counts[pair_at(symbols + i)] = 0;
    }
    return best;
}

/* Returns the new length. */
static size_t replace_pair(uint8_t *symbols, size_t length, unsigned pair, uint8_t fresh)
{
    size_t kept = 0;
    unsigned swallowed = 0; /* this symbol was the second of a replaced pair */
    for (size_t i = 0; i + 1 < length; i++) {
        unsigned found = (pair_at(symbols + i) == pair) & ~swallowed;
        symbols[kept] = (uint8_t)(symbols[i] ^ ((symbols[i] ^ fresh) & -found));
        kept += 1 - swallowed;
        swallowed = found;
    }
    symbols[kept] = symbols[length - 1];
    return kept + 1 - swallowed;
}

size_t etc_passes(EtcTable *table, uint8_t *symbols, size_t length)
{
    size_t passes = 0;
    while (!is_constant(symbols, length)) {
        Tally best = most_frequent_pair(table, symbols, length);
        if (best.count == 1) {
            /* No pair will ever repeat again, so each pass takes off one symbol. */
            return passes + length - 1;
        }
        passes++;
        length = replace_pair(symbols, length, best.pair, (uint8_t)(ETC_MAX_SYMBOL + passes));
    }
    return passes;
}
