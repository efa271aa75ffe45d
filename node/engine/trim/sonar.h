/* Plays one call at a time, and judges what the microphones make of it, together and each alone.
 * One thread at a time may use it. */
#pragma once

#include "node/engine/trim/echo.h"

typedef struct {
    Echo echo;     /* at the microphones' mean */
    uint8_t wired; /* a bit for each microphone that got it through a wire, and not through air */
    bool whole;    /* the fade or the limiter did not turn it far down */

    /* By ear alone, the mean's loudest moment during the call, and before it. */
    double answer_db, quiet_db; /* dBFS */
} Sounding;

typedef struct Sonar Sonar;

Sonar *sonar_new(size_t inputs, double rate_hz, uint64_t seed);
void sonar_free(Sonar *sonar);

/* The call comes 0.2 s later, and the result 2.7 s later. */
SHOAL_REALTIME void sonar_call(Sonar *sonar, double peak_db, double swell_db);
SHOAL_REALTIME void sonar_stop(Sonar *sonar);
SHOAL_REALTIME bool sonar_is_busy(const Sonar *sonar);

/* Adds the call to `sound`. `output_gain` is what the safety stage is doing to that. */
SHOAL_REALTIME void sonar_process(Sonar *sonar, const float *const *microphones, const float *mean,
                                  float output_gain, float *sound, size_t count);

/* Call at a steady rate, with the mean's level. Returns true once for each call, with its result.
 */
SHOAL_REALTIME bool sonar_tick(Sonar *sonar, double level_db, Sounding *sounding);

/* A weaker path with no sign of a room is the card's crosstalk. */
#define WEAKEST_BARE_PATH_DB (-20.0)
SHOAL_REALTIME bool echo_is_crosstalk(const Echo *echo);
