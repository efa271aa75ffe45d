/* Fits a piece that was written for some number of channels to the number that a node has. */
#pragma once

#include "common/base.h"

/* Too few sources are repeated in turn. Too many are dealt out in turn, and each target is the mean
 * of those it gets. Sources and targets do not overlap. */
SHOAL_REALTIME void fold_channels(const float *const *sources, size_t source_count,
                                  float *const *targets, size_t target_count, size_t count);
