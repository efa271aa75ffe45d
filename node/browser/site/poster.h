/* The QR codes of web/poster.html. */
#pragma once

#include "node/browser/site/piece.h"

/* Markup, which the caller frees. */
typedef struct {
    char *code;  /* for the door */
    char *cards; /* one for each walker */
} PosterParts;

/* Refuses a URL at which a phone could not play. */
bool poster_parts(PosterParts *parts, const Piece *piece, const char *url, Error *error);
