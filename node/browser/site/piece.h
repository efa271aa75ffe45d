/* The phones' share of a piece's file: [phones], the title and the score. */
#pragma once

#include "node/browser/config.h"
#include "node/score/track.h"
#include "node/show/timeline.h"

/* A part in the score, which a phone follows with ?walker=NAME. */
typedef struct {
    const char *name; /* NULL if the score names nobody; then any name follows it */
    size_t agent;     /* in the mix: the first that has all of this part's parameters */
    Track *track;
} Walker;

typedef struct {
    Settings *settings;
    PhonesConfig phones;
    const char *title; /* never NULL */
    ScoreConfig timing;
    Score *score; /* or NULL */
    Walker walkers[SCORE_MAX_NODES];
    size_t walker_count;
} Piece;

/* A NULL path gives the defaults. Sections that are for nodes or rehearsals are passed over. */
Piece *piece_read(const char *path, Error *error);
void piece_free(Piece *piece);

/* What web/piece.js reads. The caller frees it. */
char *piece_json(const Piece *piece);
