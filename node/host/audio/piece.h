/* One config, ready to play on one stream: its engine, and its score if it has one.
 * The main thread makes and frees a piece; in between it belongs to the audio thread. */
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
} Piece;

Piece *piece_new(NodeConfig *config, AudioStream stream, Link *link, Error *error);
void piece_free(Piece *piece);

SHOAL_REALTIME void piece_process(Piece *piece, EngineBlock block);
SHOAL_REALTIME void piece_fade(Piece *piece, bool audible);

/* These do nothing, and give NaN, without a score. */
SHOAL_REALTIME void piece_seek(Piece *piece, double elapsed_s);
SHOAL_REALTIME double piece_elapsed_s(const Piece *piece);
