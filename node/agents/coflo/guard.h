/* What keeps CoFlo's loop soft, and steers it where the law is not weighted.
 *
 * ETC knows nothing of level: it can hold the loop just above the room's noise, and it takes a low
 * howl for a lively sound. So the guard slowly trims the loop, at once catches what nears the
 * ceiling, and dulls the treble so that no howl is a whistle. Audio thread only. */
#pragma once

#include "node/dsp/lag.h"
#include "node/dsp/one_pole.h"

typedef struct {
    double ceiling, step_s;
    Lag strength;    /* 0..1 */
    double steering; /* 0..1, times the strength */
    OnePole low_pass;

    double keep;     /* per sample */
    double overload; /* the held peak over the level that is caught, at least 1 */

    double recent_peak, recent_keep;
    int direction;  /* of the trim: -1, 0 or 1 */
    double trim_db; /* for the caller to apply to the inputs */
} Guard;

SHOAL_REALTIME Guard guard_start(double ceiling, double rate_hz, double step_s);
SHOAL_REALTIME void guard_process(Guard *guard, float *sound, size_t count);

/* Call it every `step_s`. With a `strength` of 0 the guard comes to do nothing, and with a
 * `steering` of 0 it only catches peaks. */
SHOAL_REALTIME void guard_step(Guard *guard, double strength, double steering);
