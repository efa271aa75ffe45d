/* Learns a room from whatever a node plays into it, with no test signal.
 *
 * It averages the cross-spectrum of microphone and speaker, and the speaker's power spectrum, over
 * frames of about 2.7 s. Their ratio between 200 and 3000 Hz is the room's transfer function, and
 * that transformed back is its impulse response. The sound must cover that band at least faintly:
 * pulses and noise do, one steady tone does not.
 *
 * A long round trip is found and taken out, so that it does not pass for part of the room.
 *
 * The work is done in slices on a count of samples, so no callback gets a whole transform and the
 * results do not depend on the block size. One thread at a time may use an estimator. */
#pragma once

#include "common/base.h"

/* The range of r in Kim, Wakefield and Nam (2016), from a living room to a hall. */
#define REVERBERATION_DRY 0.04
#define REVERBERATION_LIVE 0.49

typedef struct {
    /* The energy 113 to 408 ms after the direct sound, over that of the first 113 ms. */
    double late_early_db;
    /* The same, mapped onto the range above. */
    double reverberation;
    /* The variance of the transfer function's magnitude, in dB squared. A diffuse room has 31. */
    double spread;
    /* The three above are measured, and not the dry and diffuse room that they start as. They keep
     * their values whenever the response is lost in noise. */
    bool known;
    /* The reverberation time, from the tail's first 0.8 s, and the frequency of the highest peak.
     * Each is 0 until it has been heard clearly. */
    double decay_s, resonance_hz;
    /* The paper's own r: the mean magnitude of the cross-correlation at lags of 113 to 408 ms, over
     * its largest up to 408 ms. */
    double correlation;
} RoomEstimate;

typedef struct RoomEstimator RoomEstimator;

/* The reverberation alone is a quarter of the work, and takes twice as long to know. It leaves out
 * the spread, resonance and correlation. */
typedef enum { ROOM_REVERBERATION, ROOM_WHOLE } RoomScope;

RoomEstimator *room_estimator_new(RoomScope scope, double rate_hz);
void room_estimator_free(RoomEstimator *estimator);
SHOAL_REALTIME void room_estimator_clear(RoomEstimator *estimator);

/* Takes any `count` of the same moments at the microphone and at the speaker. */
SHOAL_REALTIME void room_estimator_process(RoomEstimator *estimator, const float *heard,
                                           const float *played, size_t count);

/* Renewed about every 1.4 s, from the last minute or so. */
SHOAL_REALTIME RoomEstimate room_estimator_result(const RoomEstimator *estimator);
