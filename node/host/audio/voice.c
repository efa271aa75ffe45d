#include "node/host/audio/voice.h"

#include <stdlib.h>

#include "common/memory.h"

Voice *voice_new(NodeConfig *config, AudioStream stream, Link *link, Error *error)
{
    /* Nodes that share a config must still probe the room with different noise. */
    uint64_t seed = config->seed ? (uint64_t)config->seed ^ config->id : id_random();
    Engine *engine = engine_new(&config->engine, stream.rate_hz, seed, error);
    if (!engine) {
        return NULL;
    }
    Voice *voice = allocate(1, sizeof *voice);
    *voice =
        (Voice){.config = config_hold(config), .stream = stream, .engine = engine, .link = link};
    if (config->track) {
        voice->follower =
            score_follower_new(config->track, &config->engine, stream.rate_hz, config->score.loop);
    }
    return voice;
}

void voice_free(Voice *voice)
{
    if (!voice) {
        return;
    }
    if (voice->follower) {
        score_follower_free(voice->follower);
    }
    engine_free(voice->engine);
    config_release(voice->config);
    free(voice);
}

void voice_process(Voice *voice, EngineBlock block)
{
    if (voice->follower) {
        score_follower_process(voice->follower, voice->engine, block);
    } else {
        engine_process(voice->engine, block);
    }
}

void voice_fade(Voice *voice, bool audible)
{
    if (voice->follower) {
        score_follower_fade(voice->follower, audible);
    } else {
        engine_fade(voice->engine, audible);
    }
}

void voice_seek(Voice *voice, double elapsed_s)
{
    if (voice->follower) {
        score_follower_seek(voice->follower, elapsed_s);
    }
}

double voice_elapsed_s(const Voice *voice)
{
    return voice->follower ? score_follower_elapsed_s(voice->follower) : NAN;
}
