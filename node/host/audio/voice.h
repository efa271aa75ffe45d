/* One config, ready to play on one stream: its engine, and its score if it has one.
 * The main thread makes and frees a voice; in between it belongs to the audio thread. */
#pragma once

#include "node/host/config/config.h"
#include "node/link/link.h"
#include "node/score/follower.h"

typedef struct {
    NodeConfig *config;
    AudioStream stream;
    Engine *engine;
    ScoreFollower *follower; /* NULL without a score */
    Link *link;              /* borrowed; NULL without one */
} Voice;

Voice *voice_new(NodeConfig *config, AudioStream stream, Link *link, Error *error);
void voice_free(Voice *voice);

SHOAL_REALTIME void voice_process(Voice *voice, EngineBlock block);
SHOAL_REALTIME void voice_fade(Voice *voice, bool audible);

/* These do nothing, and give NaN, without a score. */
SHOAL_REALTIME void voice_seek(Voice *voice, double elapsed_s);
SHOAL_REALTIME double voice_elapsed_s(const Voice *voice);
