#include "node/host/audio/player.h"

#include <stdlib.h>

#include "common/memory.h"
#include "node/dsp/level.h"
#include "node/host/audio/knobs.h"

enum { COMMAND_CAPACITY = 256, REPORT_CAPACITY = 256 };

/* The link feeds the audio thread, so it should outrank all but that. */
enum { LINK_PRIORITY_BELOW_JACK = 5 };

static const double PIPS_BELOW_CEILING_DB = 3;

struct Player {
    Process process;
    NodeConfig *config;
    Knobs knobs;

    Piece *lent[MAX_PIECES]; /* to the audio thread; the latest is last */
    size_t lent_count;
    unsigned stream_id; /* that the config has been started on, or has failed on; 0 for none */
    Piece *playing;     /* the piece that commands reach, if it is this config's; or NULL */
    Wish told;          /* what that piece knows */

    Link *link;
    unsigned link_rate_hz;
};

Player *player_new(NodeConfig *config)
{
    Player *player = allocate(1, sizeof *player);
    player->process.commands = ring_new(COMMAND_CAPACITY, sizeof(Command));
    player->process.reports = ring_new(REPORT_CAPACITY, sizeof(Report));
    player->config = config_hold(config);
    player->knobs = knobs_new(&config->engine, NULL);
    return player;
}

void player_clear(Player *player)
{
    Process *process = &player->process;
    for (Command command; ring_read(process->commands, &command, 1);) {
        /* A piece that was never taken is among those lent. */
    }
    for (Report report; ring_read(process->reports, &report, 1);) {
        /* So is one that was retired. */
    }
    process->piece = process->outgoing = player->playing = NULL;
    while (player->lent_count > 0) {
        piece_free(player->lent[--player->lent_count]);
    }
    link_stop(player->link);
    player->link = NULL;
}

void player_free(Player *player)
{
    player_clear(player);
    knobs_free(&player->knobs);
    config_release(player->config);
    ring_free(player->process.commands);
    ring_free(player->process.reports);
    free(player);
}

Process *player_process(Player *player)
{
    return &player->process;
}

Link *player_link(const Player *player)
{
    return player->link;
}

void player_load(Player *player, NodeConfig *config)
{
    Knobs knobs = knobs_new(&config->engine, &player->knobs);
    knobs_free(&player->knobs);
    player->knobs = knobs;
    config_hold(config);
    config_release(player->config);
    player->config = config;
    player->playing = NULL;
    player->stream_id = 0;
}

static bool tell(Player *player, Command command)
{
    return ring_write(player->process.commands, &command, 1);
}

/* A cross-fade must end before the next begins. After a break every old piece must be back first,
 * so that none is using the link. */
static bool can_start(const Player *player, AudioStream stream)
{
    bool all_current = true;
    for (size_t i = 0; i < player->lent_count; i++) {
        all_current &= player->lent[i]->stream.id == stream.id;
    }
    return all_current && player->lent_count < MAX_PIECES &&
           ring_writable(player->process.commands) > 0;
}

static bool start_link(Player *player, ConnectionStatus jack, Error *error)
{
    const NodeConfig *config = player->config;
    if (!link_config_wanted(&config->link) ||
        (player->link && player->link_rate_hz == jack.stream.rate_hz)) {
        return true;
    }
    int priority = jack.priority - LINK_PRIORITY_BELOW_JACK;
    LinkNode node = {.id = config->id,
                     .name = config->name,
                     .ensemble = config->network.ensemble,
                     .room = config->room,
                     .key = network_key(&config->network),
                     .discovery = config->network.discovery,
                     .rate_hz = jack.stream.rate_hz,
                     .priority = priority > 0 ? priority : 0};
    link_stop(player->link);
    player->link = link_start(&config->link, &node, error);
    player->link_rate_hz = jack.stream.rate_hz;
    return player->link || error_append(error, "; playing without shared sound");
}

static bool start_piece(Player *player, AudioStream stream, Wish wish, Error *error)
{
    Piece *piece = piece_new(player->config, stream, player->link, error);
    if (!piece) {
        return false;
    }
    knobs_apply(&player->knobs, piece->engine);
    engine_set_ceiling(piece->engine, wish.ceiling_db);
    piece_seek(piece, wish.score_s);
    piece_fade(piece, wish.audible);
    tell(player, (Command){COMMAND_PLAY, .piece = piece});
    player->playing = player->lent[player->lent_count++] = piece;
    player->told = wish;
    player->told.ceiling_db = NAN; /* an outgoing piece needs to hear it too */
    return true;
}

/* What does not fit the ring now is sent on a later call. */
static void pass_on(Player *player, Wish wish)
{
    if (wish.audible != player->told.audible &&
        tell(player, (Command){COMMAND_FADE, .audible = wish.audible})) {
        player->told.audible = wish.audible;
    }
    if (wish.ceiling_db != player->told.ceiling_db &&
        tell(player, (Command){COMMAND_CEILING, .ceiling_db = wish.ceiling_db})) {
        player->told.ceiling_db = wish.ceiling_db;
    }
    Command command = {.kind = COMMAND_SET};
    while (player->playing && ring_writable(player->process.commands) > 0 &&
           (command.set.param = knobs_take_change(&player->knobs, &command.set.value))) {
        tell(player, command);
    }
}

bool player_update(Player *player, ConnectionStatus jack, Wish wish, Error *error)
{
    bool ok = true;
    if (jack.stream.id && jack.stream.id != player->stream_id && can_start(player, jack.stream)) {
        player->stream_id = jack.stream.id;
        ok = start_link(player, jack, error);
        ok &= start_piece(player, jack.stream, wish, error);
    }
    if (player->lent_count > 0) {
        pass_on(player, wish);
    }
    return ok;
}

static void take_back(Player *player, Piece *piece)
{
    if (piece == player->lent[0]) {
        player->lent[0] = player->lent[1];
    }
    player->lent_count--;
    if (piece == player->playing) {
        player->playing = NULL;
        player->stream_id = 0;
    }
    piece_free(piece);
}

bool player_next_report(Player *player, Report *report)
{
    while (ring_read(player->process.reports, report, 1)) {
        if (report->kind != REPORT_RETIRED) {
            return true;
        }
        take_back(player, report->retired);
    }
    return false;
}

void player_set(Player *player, const Param *param, double value)
{
    knobs_turn(&player->knobs, param, value);
}

void player_seek(Player *player, double elapsed_s)
{
    if (player->playing) {
        tell(player, (Command){COMMAND_SEEK, .elapsed_s = elapsed_s});
    }
}

void player_sound_pips(Player *player, unsigned seconds)
{
    if (player->playing) {
        double level_db = player->config->engine.ceiling - PIPS_BELOW_CEILING_DB;
        Pips pips =
            pips_start(player->playing->stream.rate_hz, (float)db_to_gain(level_db), seconds);
        tell(player, (Command){COMMAND_PIPS, .pips = pips});
    }
}
