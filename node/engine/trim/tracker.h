/* Watches a known path under the agent's sound, with the faintest noise that will do, and says when
 * it seems to have changed. It needs the path to hold still for seconds, so drifting clocks or a
 * moving microphone blind it. One thread at a time may use it. */
#pragma once

#include "node/engine/trim/survey.h"

typedef enum {
    TRACKER_NO_NEWS,
    TRACKER_SAME,
    TRACKER_DOUBT, /* the path has changed, or cannot be seen; it has stopped */
} TrackerNews;

typedef struct Tracker Tracker;

Tracker *tracker_new(double rate_hz, uint64_t seed);
void tracker_free(Tracker *tracker);

/* Learns the path anew. The levels are the noise's RMS in dBFS. */
SHOAL_REALTIME void tracker_start(Tracker *tracker, double delay_s, double first_db,
                                  double loudest_db);
SHOAL_REALTIME void tracker_stop(Tracker *tracker);

/* One step, which must not cross a multiple of SURVEY_TICK samples. It adds its noise to `sound`.
 * `output_gain` is what the safety stage is doing to that. */
SHOAL_REALTIME void tracker_process(Tracker *tracker, const float *microphone, float output_gain,
                                    float *sound, size_t count);

/* Call every SURVEY_TICK samples. */
SHOAL_REALTIME TrackerNews tracker_tick(Tracker *tracker);
