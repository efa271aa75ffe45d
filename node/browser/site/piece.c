#include "node/browser/site/piece.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"

#define TOP_SECTION "scene"

typedef struct {
    const char *title, *score;
} Heading;

static const Param HEADING_PARAMS[] = {
    {PARAM_FIELD(Heading, title), .kind = PARAM_TEXT},
    {PARAM_FIELD(Heading, score), .kind = PARAM_PATH},
};

/* [phone] and [phones lra] count too, so that they are refused and not passed over. */
static bool is_for_phones(const char *section)
{
    return strncasecmp(section, "phone", strlen("phone")) == 0 ||
           names_distance(section, PHONES_SECTION) <= 2;
}

static bool pass_over(Settings *settings, const char *section, Error *error)
{
    TextList unused;
    bool well = settings_read(settings, section, (ParamTable){0}, &unused, error);
    const char *key;
    for (size_t i = 0; well && (key = settings_key(settings, section, i)); i++) {
        Param any = {.name = key, .kind = PARAM_LIST};
        well =
            settings_read(settings, section, (ParamTable){&any, 1, sizeof unused}, &unused, error);
    }
    return well;
}

static bool check_used(Settings *settings, Error *error)
{
    const char *section;
    for (size_t i = 0; (section = settings_section(settings, i)); i++) {
        if (!is_for_phones(section) && !names_equal(section, "score") &&
            !pass_over(settings, section, error)) {
            return false;
        }
    }
    return settings_check_used(settings, error);
}

/* If no agent fits, the error is the first one's. */
static bool add_walker(Piece *piece, const char *name, Error *error)
{
    Error later;
    for (size_t i = 0; i < piece->phones.mix_count; i++) {
        Track *track = track_new(piece->score, name ? name : "everyone",
                                 piece->phones.mix[i].agent->params, i == 0 ? error : &later);
        if (track) {
            piece->walkers[piece->walker_count++] = (Walker){name, i, track};
            return true;
        }
    }
    return name && error_append(error,
                                " (if no phone follows %s, list the others as `walkers` in "
                                "[" PHONES_SECTION "])",
                                name);
}

static bool is_wanted(const Piece *piece, const char *name)
{
    TextList wanted = piece->phones.walkers;
    for (size_t i = 0; i < wanted.count; i++) {
        if (names_equal(wanted.items[i].text, name)) {
            return true;
        }
    }
    return wanted.count == 0 && !names_equal(name, SCORE_LISTENER);
}

static bool check_walkers(const Piece *piece, Error *error)
{
    const Score *score = piece->score;
    for (size_t i = 0; i < piece->phones.walkers.count; i++) {
        TextItem name = piece->phones.walkers.items[i];
        if (!score || !score_names(score, name.text)) {
            error_at(error, name.source, "walkers: %s '%s'",
                     score ? "the score does not name" : "the piece has no score for", name.text);
            for (size_t k = 0; score && k < score->node_count; k++) {
                error_append(error, "%s %s", k > 0 ? "," : "; accepted:", score->nodes[k].text);
            }
            return false;
        }
    }
    return true;
}

static bool read_walkers(Piece *piece, Error *error)
{
    const Score *score = piece->score;
    for (size_t i = 0; i < score->node_count; i++) {
        const char *name = score->nodes[i].text;
        if (is_wanted(piece, name) && !add_walker(piece, name, error)) {
            return false;
        }
    }
    ParamTable tables[PHONES_MAX_MIX];
    for (size_t i = 0; i < piece->phones.mix_count; i++) {
        tables[i] = piece->phones.mix[i].agent->params;
    }
    Error unused; /* the column may be for the nodes */
    if (!score_check_columns(score, tables, piece->phones.mix_count, &unused)) {
        log_warning("%s", unused.message);
    }
    bool for_everyone = false;
    for (size_t i = 0; i < score->row_count; i++) {
        for_everyone |= !score->rows[i].node;
    }
    return piece->walker_count > 0 || !for_everyone || add_walker(piece, NULL, error);
}

static bool fill(Piece *piece, const char *path, Error *error)
{
    Settings *settings = piece->settings;
    Heading heading = {0};
    if ((path && !settings_add_file(settings, path, TOP_SECTION, error)) ||
        !settings_read(settings, TOP_SECTION, (ParamTable)PARAM_TABLE(Heading, HEADING_PARAMS),
                       &heading, error) ||
        !phones_config_read(&piece->phones, settings, error) ||
        !score_config_read(&piece->timing, settings, error) || !check_used(settings, error)) {
        return false;
    }
    const char *title = piece->phones.title ? piece->phones.title : heading.title;
    piece->title = title ? title : "Shoal";

    const char *score = piece->timing.file ? piece->timing.file : heading.score;
    piece->score = score ? score_read(score, error) : NULL;
    return (piece->score || !score) && check_walkers(piece, error) &&
           (!score || read_walkers(piece, error));
}

Piece *piece_read(const char *path, Error *error)
{
    Piece *piece = allocate(1, sizeof *piece);
    piece->settings = settings_new();
    if (!fill(piece, path, error)) {
        piece_free(piece);
        return NULL;
    }
    return piece;
}

void piece_free(Piece *piece)
{
    if (!piece) {
        return;
    }
    for (size_t i = 0; i < piece->walker_count; i++) {
        track_free(piece->walkers[i].track);
    }
    score_free(piece->score);
    phones_config_free(&piece->phones);
    settings_free(piece->settings);
    free(piece);
}
