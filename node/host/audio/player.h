/* The main thread's end of the audio thread. It is told what is wanted, and brings that about as
 * JACK allows: it makes a piece for each stream and each config, and frees those that come back.
 * Nothing here waits for the audio thread, which may be absent or stuck. Main thread only. */
#pragma once

#include "node/host/audio/connection.h"
#include "node/host/audio/process.h"

typedef struct Player Player;

typedef struct {
    bool audible;
    double ceiling_db;
    double score_s; /* where a new piece joins the score */
} Wish;

Player *player_new(NodeConfig *config);

/* Only once the connection that it was given to has closed. */
void player_free(Player *player);

/* The context for process_cycle(). */
Process *player_process(Player *player);

/* Forgets its pieces and its link. Only once the connection has closed. */
void player_clear(Player *player);

/* Cross-fades to another config. Clear the player first unless config_same_connections(). */
void player_load(Player *player, NodeConfig *config);

/* Call it often. False when something could not be started: the error is given once. */
bool player_update(Player *player, ConnectionStatus jack, Wish wish, Error *error);

/* Takes the next REPORT_PROGRESS or REPORT_MIDI. A progress's piece is valid until the next call.
 */
bool player_next_report(Player *player, Report *report);

/* `param` is from the table of the latest config. */
void player_set(Player *player, const Param *param, double value);

/* These two are dropped while nothing plays. */
void player_seek(Player *player, double elapsed_s);
void player_sound_pips(Player *player, unsigned seconds);

/* NULL while there is none. */
Link *player_link(const Player *player);
