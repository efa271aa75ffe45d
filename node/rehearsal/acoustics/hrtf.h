/* A head's measured responses to sound from every direction, from a SOFA file, by libmysofa. It
 * never changes once read, so any thread may use it. */
#pragma once

#include "node/rehearsal/acoustics/point.h"
#include "node/rehearsal/acoustics/taps.h"

enum { EARS = 2 };

typedef struct Hrtf Hrtf;

/* A NULL path is the file that comes with libmysofa. It is equalised so that sound from all around
 * is as loud at the ears, at every pitch, as it is without the head. */
Hrtf *hrtf_load(const char *path, double rate_hz, Error *error);
void hrtf_free(Hrtf *hrtf);

/* The taps in one response, and the latest that any of them is. */
size_t hrtf_length(const Hrtf *hrtf);
size_t hrtf_max_delay(const Hrtf *hrtf);

/* The measurement nearest to a direction: x is ahead, y to the left and z up. */
SHOAL_REALTIME size_t hrtf_nearest(const Hrtf *hrtf, Point direction);

/* Ear 0 is the left. */
SHOAL_REALTIME const Tap *hrtf_response(const Hrtf *hrtf, size_t measurement, size_t ear);
