/* Finds mains hum, follows its frequency, and takes it out with all its harmonics. A signal without
 * hum passes untouched. One thread at a time may use it. */
#pragma once

#include "common/base.h"

typedef struct HumFilter HumFilter;

HumFilter *hum_filter_new(size_t channels, double rate_hz);
void hum_filter_free(HumFilter *filter);

/* In place. All channels share one mains. */
SHOAL_REALTIME void hum_filter_process(HumFilter *filter, float *const *channels, size_t count);
