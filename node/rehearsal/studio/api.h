/* What the page may ask for. server.c has already decided that it may ask at all. */
#pragma once

#include "common/http/reply.h"
#include "node/rehearsal/studio/piece.h"
#include "node/rehearsal/studio/take.h"

#define SHOW_FILE "show.ini" /* a name that a node looks for on its card */

typedef struct {
    Player *player;
    atomic_bool ending;

    pthread_mutex_t lock; /* for the rest */
    OpenPiece piece;
    Take take;
} Studio;

Reply api_get(Studio *studio, const char *path);
Reply api_post(Studio *studio, const char *path, json_t *body);
