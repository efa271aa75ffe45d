/* What one frame of Squidback's analysis has heard. */
#pragma once

#include "node/agents/squidback/params.h"

typedef struct {
    const float *levels_db;             /* of each band */
    float in_register[SQUIDBACK_BANDS]; /* 0..1 */
    size_t playing;                     /* the band that is loudest in the speaker */
    double loudness;                    /* of that, 0..1 */
    double passed_db;                   /* the gain of the filters and the focus in that band */
} Listening;

/* How surely a band's sound is the node's own, 0..1. */
SHOAL_REALTIME static inline double own_share(const Listening *now, size_t band)
{
    const double edge = 0.03;
    return fmin(1, now->in_register[band] / edge);
}
