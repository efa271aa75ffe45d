/* Finds the delay at which a call's echo arrives, by where the bands of its echogram agree on an
 * onset. It goes by ranks alone, so no other sound counts for more by being loud. */
#pragma once

#include "node/engine/trim/echogram.h"

/* Start from a zeroed struct. */
typedef struct {
    float envelopes[CALL_BANDS][ECHOGRAM_LENGTH];
    float evidence[ECHOGRAM_LENGTH];
    float earlier[ECHOGRAM_LENGTH]; /* the last call's */
} ArrivalFinder;

typedef enum { ARRIVAL_NONE, ARRIVAL_HINT, ARRIVAL_SURE } ArrivalCertainty;

typedef struct {
    ArrivalCertainty certainty;
    size_t cell;
} Arrival;

/* Call these in order: for each row, for each band, and once. */
SHOAL_REALTIME void arrival_add_row(ArrivalFinder *finder, const EchogramRow *row);
SHOAL_REALTIME void arrival_weigh_band(ArrivalFinder *finder, size_t band);
SHOAL_REALTIME Arrival arrival_decide(ArrivalFinder *finder);

/* Call before each call. */
SHOAL_REALTIME void arrival_start(ArrivalFinder *finder);
