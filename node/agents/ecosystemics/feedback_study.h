/* Agostino Di Scipio's Audible Ecosystemics n.2, Feedback Study (2003), after the realisation by
 * Luca Spanedda and Dario Sanfilippo, page by page as in its score:
 *
 *     microphones 3, 4 > controls (1a) -------+------------+--------------+
 *     microphones 1, 2 > controls (1b) -------+  <---------|---+          |
 *                                             v            v   |          v
 *     microphones 1, 2 -----------------> memory (2a) > grains (2b) > speakers (3)
 */
#pragma once

#include "node/agents/ecosystemics/controls.h"
#include "node/agents/ecosystemics/grains.h"
#include "node/agents/ecosystemics/memory.h"
#include "node/agents/ecosystemics/preamps.h"
#include "node/agents/ecosystemics/speakers.h"

typedef struct {
    Preamps preamps;
    Controls controls;
    Memory memory;
    Grains grains;
    Speakers speakers;
    Signals signals;
    uint64_t played; /* samples */
} FeedbackStudy;

/* `params` outlives it. Tune it next, and whenever they change. */
void feedback_study_init(FeedbackStudy *study, const EcosystemicsParams *params, double rate_hz,
                         uint64_t seed);
void feedback_study_release(FeedbackStudy *study);
SHOAL_REALTIME void feedback_study_tune(FeedbackStudy *study, Gains gains);
SHOAL_REALTIME void feedback_study_clear(FeedbackStudy *study);

/* The most samples that it can play next. */
SHOAL_REALTIME static inline size_t feedback_study_room(const FeedbackStudy *study)
{
    return SPAN - study->played % SPAN;
}

/* From `signals.mic` to every other signal. */
SHOAL_REALTIME void feedback_study_play(FeedbackStudy *study, size_t count);
