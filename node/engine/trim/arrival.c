#include "node/engine/trim/arrival.h"

#include <math.h>
#include <string.h>

#include "node/dsp/level.h"

/* An onset is a cell, and the two after it, against a stretch well before. */
enum { BEFORE = 14, BEFORE_LENGTH = 8, AFTER = 3 };
enum { FIRST = BEFORE, END = ECHOGRAM_LENGTH - AFTER };

/* About 750 ms, which leaves some of the decay in view. */
enum { LATEST = ECHOGRAM_LEAD + 140 };

/* The evidence is Fisher's sum of -ln(rank / cells) over the bands. By chance some delay passes
 * SURE once in 100,000 calls, and HINT once in 100. Two hints at one delay are sure. */
static const float SURE = 35, HINT = 25;
enum { SAME_DELAY = 2 };

void arrival_start(ArrivalFinder *finder)
{
    memset(finder->envelopes, 0, sizeof finder->envelopes);
    memset(finder->evidence, 0, sizeof finder->evidence);
}

/* Every row counts alike, so a tone spoils no more than its own. */
void arrival_add_row(ArrivalFinder *finder, const EchogramRow *row)
{
    float scale = 1 / (block_energy(&row->cells[0].re, 2 * ECHOGRAM_LENGTH) + 1e-24F);
    for (size_t cell = 0; cell < ECHOGRAM_LENGTH; cell++) {
        finder->envelopes[row->band][cell] += sqrtf(scale * bin_power(row->cells[cell]));
    }
}

static float mean(const float *values, size_t count)
{
    float sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    return sum / (float)count;
}

void arrival_weigh_band(ArrivalFinder *finder, size_t band)
{
    const float *envelope = finder->envelopes[band];
    float onsets[ECHOGRAM_LENGTH];
    for (size_t cell = FIRST; cell < END; cell++) {
        onsets[cell] = mean(&envelope[cell], AFTER) - mean(&envelope[cell - BEFORE], BEFORE_LENGTH);
    }
    for (size_t cell = FIRST; cell < END; cell++) {
        int rank = 0;
        for (size_t other = FIRST; other < END; other++) {
            rank += onsets[other] >= onsets[cell];
        }
        finder->evidence[cell] -= logf((float)rank / (END - FIRST));
    }
}

Arrival arrival_decide(ArrivalFinder *finder)
{
    size_t best = ECHOGRAM_LEAD - 1;
    for (size_t cell = best; cell <= LATEST; cell++) {
        best = finder->evidence[cell] > finder->evidence[best] ? cell : best;
    }
    float now = finder->evidence[best];
    float before = block_peak(&finder->earlier[best - SAME_DELAY], 2 * SAME_DELAY + 1);
    memcpy(finder->earlier, finder->evidence, sizeof finder->earlier);
    bool sure = now > SURE || fminf(now, before) > HINT;
    return (Arrival){sure ? ARRIVAL_SURE : now > HINT ? ARRIVAL_HINT : ARRIVAL_NONE, best};
}
