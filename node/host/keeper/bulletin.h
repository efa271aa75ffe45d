/* What a keeper tells the node and the doctor, which are other processes: a small file in /dev/shm,
 * where the clients of one user's JACK already meet. */
#pragma once

#include <sys/types.h>

#include "common/net/report.h"

typedef enum { KEEP_JACK, KEEP_BRIDGE } Kept;

typedef enum { NEWS_RESTART, NEWS_DROPOUT, NEWS_PUT_BACK } NewsKind;

enum { KEEPER_COUNT = 2, NEWS_KINDS = 3 };

typedef struct {
    double at_s; /* monotonic; 0 if it has never happened */
    char text[TEXT_SIZE];
} News;

/* A text is empty while there is nothing to say. */
typedef struct {
    double posted_s;       /* monotonic */
    char fault[TEXT_SIZE]; /* why there is no sound, or no microphone */
    char mixer[TEXT_SIZE]; /* a setting that is not in force */
    News news[NEWS_KINDS]; /* the latest of each kind */
    bool closing;          /* it stops once the nodes have faded out */
} Bulletin;

/* Stamps it and posts it. Do so every second, or it is taken for a dead keeper's. */
void bulletin_post(Kept kept, Bulletin *bulletin);
void bulletin_remove(Kept kept);

/* False, with an empty bulletin, if no such keeper runs for that user. */
bool bulletin_read(uid_t user, Kept kept, Bulletin *bulletin);

/* A node asks closing keepers to wait for its fade, until it closes the descriptor that this
 * returns, or dies. It is -1 if there is no keeper to ask. */
int bulletin_ask_to_wait(void);

/* Whether any node is asking that. */
bool bulletin_must_wait(void);
