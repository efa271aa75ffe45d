#include "node/host/audio/piece.h"

#include <stdlib.h>

#include "common/memory.h"

Piece *piece_new(NodeConfig *config, AudioStream stream, Link *link, Error *error)
{
    /* Nodes that share a config must still probe the room with different noise. */
    uint64_t seed = config->seed ? (uint64_t)config->seed ^ config->id : id_random();
    Engine *engine = engine_new(&config->engine, stream.rate_hz, seed, error);
    if (!engine) {
        return NULL;
    }
    Piece *piece = allocate(1, sizeof *piece);
    *piece =
        (Piece){.config = config_hold(config), .stream = stream, .engine = engine, .link = link};
    if (config->track) {
        piece->follower =
            score_follower_new(config->track, &config->engine, stream.rate_hz, config->score.loop);
    }
    return piece;
}

void piece_free(Piece *piece)
{
    if (!piece) {
        return;
    }
    if (piece->follower) {
        score_follower_free(piece->follower);
    }
    engine_free(piece->engine);
    config_release(piece->config);
    free(piece);
}

void piece_process(Piece *piece, EngineBlock block)
{
    if (piece->follower) {
        score_follower_process(piece->follower, piece->engine, block);
    } else {
        engine_process(piece->engine, block);
    }
}

void piece_fade(Piece *piece, bool audible)
{
    if (piece->follower) {
        score_follower_fade(piece->follower, audible);
    } else {
        engine_fade(piece->engine, audible);
    }
}

void piece_seek(Piece *piece, double elapsed_s)
{
    if (piece->follower) {
        score_follower_seek(piece->follower, elapsed_s);
    }
}

double piece_elapsed_s(const Piece *piece)
{
    return piece->follower ? score_follower_elapsed_s(piece->follower) : NAN;
}
