/* Plays a performance at the pace of the clock, on a thread of its own, while a page is open.
 * Any thread may call it. */
#pragma once

#include "node/rehearsal/studio/performance.h"

typedef struct Player Player;

typedef struct {
    Glimpse glimpse;
    unsigned performance; /* counts those that it has been given */
    double time_s;        /* in the score */
    bool running;
    double load; /* the share of real time that playing takes */
    bool heavy;  /* it cannot keep up, or only just */
} Frame;

Player *player_new(size_t threads);
void player_free(Player *player);

/* Takes it over, and fades from the last one. Returns its number. */
unsigned player_play(Player *player, Performance *performance);

/* As performance_follow(). */
void player_follow(Player *player, const Scene *before, const Scene *after);

/* `thing` counts as in things_list(). False if it is no thing of that performance. */
bool player_move(Player *player, unsigned performance, size_t thing, Point place);

/* The score's time goes from `time_s`, or from where it is for NaN, and stops at `end_s`. While it
 * stands, the nodes play on as they are there. */
void player_seek(Player *player, double time_s, bool running, double end_s);

/* Call one when a page starts to listen or watch, and the other when it stops. */
void player_attach(Player *player);
void player_detach(Player *player);

/* Waits a little for what the listener hears next, as left and right in turn. Start `cursor` at 0.
 * Returns the number of frames, which may be 0. */
size_t player_hear(Player *player, uint64_t *cursor, float *frames, size_t capacity);

/* The same for the next frame. False if there is none yet. */
bool player_see(Player *player, uint64_t *cursor, Frame *frame);
