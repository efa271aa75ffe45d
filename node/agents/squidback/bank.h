/* Squidback's 30 filters in series: a low shelf, 28 peaks and a high shelf. They only cut. */
#pragma once

#include "node/agents/squidback/bands.h"
#include "node/dsp/cascade.h"

typedef struct {
    Cascade cascade;
    BiquadPlace places[SQUIDBACK_BANDS];

    /* For each filter, the square of each band centre's distance from it; see bank.c. */
    float distances[SQUIDBACK_BANDS][CASCADE_FILTERS];

    float response[CASCADE_FILTERS]; /* the whole bank's power gain at each band's centre */
} Bank;

void bank_init(Bank *bank, const BandScale *scale, double rate_hz);
SHOAL_REALTIME void bank_clear(Bank *bank);

/* The bands' levels after the bank and a further power gain, from those before it. */
SHOAL_REALTIME void bank_pass_levels(const Bank *bank, const float in_db[SQUIDBACK_BANDS],
                                     const float further[SQUIDBACK_BANDS],
                                     float out_db[SQUIDBACK_BANDS]);

/* Glides to these gains, less whatever cut all bands share; `gains_db` is changed to match. */
SHOAL_REALTIME void bank_set(Bank *bank, float gains_db[SQUIDBACK_BANDS], size_t glide_samples);

SHOAL_REALTIME void bank_process(Bank *bank, float *samples, size_t count);
