/* Measures the first tenth of a second of the path from a node's speaker to its microphone, amid
 * other sound.
 *
 * The speaker plays a quiet noise, the probe, that no other node knows. Frame by frame, the
 * microphone's spectrum is correlated with the probe's: the path adds up, and neighbours, visitors
 * and the node's own tones average away. A band counts for less in a frame where it is loud, so a
 * tone hides only its own band, and only while it lasts. */
#pragma once

#include "common/base.h"

enum { SURVEY_BANDS = 40 };

/* The path's mean power gain in each band, from 50 Hz up. Each is unbiased, so where the path
 * is lost in noise it scatters around 0, by about its error. */
typedef struct {
    double power[SURVEY_BANDS];
    double error[SURVEY_BANDS]; /* infinite where nothing is known */
} Response;

typedef struct Survey Survey;

Survey *survey_new(double rate_hz);
void survey_free(Survey *survey);

/* At most SURVEY_TICK samples. */
SHOAL_REALTIME void survey_push(Survey *survey, const float *probe, const float *microphone,
                                size_t count);

/* Call every SURVEY_TICK samples. A frame's work is spread over several calls; the one that ends
 * it returns true. */
enum { SURVEY_TICK = 256 };
SHOAL_REALTIME bool survey_tick(Survey *survey);

/* Forgets all frames. */
SHOAL_REALTIME void survey_restart(Survey *survey);

/* How much sound it has gathered since then. */
SHOAL_REALTIME double survey_seconds(const Survey *survey);

SHOAL_REALTIME const Response *survey_response(const Survey *survey);

/* How surely there is a path at all, in standard deviations above chance. */
SHOAL_REALTIME double response_certainty(const Response *response);

typedef struct {
    double ratio, error;
} PowerRatio;

/* How much stronger a path is now than it was. */
SHOAL_REALTIME PowerRatio response_compare(const Response *now, const Response *before);
