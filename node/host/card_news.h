/* The node's ear for its keepers: it passes on what they say of the cards, and fades out when one
 * of them is about to stop. Main thread only. */
#pragma once

#include "node/host/keeper/bulletin.h"
#include "node/host/reporter.h"

typedef struct {
    double next_look_s;
    double passed_on_s[KEEPER_COUNT]
                      [NEWS_KINDS]; /* when the last news that was reported happened */
    double fine_s[KEEPER_COUNT];    /* when each keeper last had no fault */
    double wired_s;                 /* and when no port was last missing */
    double kept_s;                  /* and when [mixer] last had a keeper */
    double closing_s;               /* when a keeper was last about to stop */
    bool was_silent;                /* at the last look */
    int plea;                       /* from bulletin_ask_to_wait() */
    unsigned plea_stream_id;
} CardNews;

CardNews card_news_new(void);

/* Call it often. `silent` says that the node has faded out. */
void card_news_follow(CardNews *news, Telemetry *telemetry, const NodeConfig *config,
                      ConnectionStatus jack, bool silent);

/* Whether the node should be fading out, since JACK or the microphone is about to go. */
bool card_news_wants_silence(const CardNews *news);
