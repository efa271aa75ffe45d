#include "node/rehearsal/studio/studio.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "common/text.h"
#include "node/rehearsal/stop.h"
#include "node/rehearsal/studio/folder.h"
#include "node/rehearsal/studio/ini_edit.h"
#include "node/rehearsal/studio/server.h"

#define WATCH_EVERY_S 0.25

static const struct {
    const char *flags, *section;
} FLAG_SECTIONS[] = {{SCENE_FLAGS, TOP_SECTION}, {ROOM_FLAGS, "room"}, {NODE_FLAGS, "nodes"}};

/* A flag's path starts from `origin`, where the command was typed; the scene's from its folder. */
static json_t *change_for_flag(const char *section, const char *key, const char *value,
                               const char *origin)
{
    char *plain = NULL;
    if (names_equal(key, "patch") || names_equal(key, "score") || names_equal(key, "ir")) {
        char *whole = path_beside(origin, value);
        plain = folder_plain_path(whole);
        plain = plain ? plain : string_copy(whole);
        free(whole);
    }
    json_t *change =
        json_pack("{ss ss ss}", "section", section, "key", key, "value", plain ? plain : value);
    free(plain);
    return change;
}

/* What is heard must be what is saved, so flags become keys of the file. */
static json_t *changes_for_flags(Settings *flags, const char *origin)
{
    json_t *changes = json_array();
    for (size_t i = 0; i < COUNT_OF(FLAG_SECTIONS); i++) {
        const char *key;
        for (size_t k = 0; (key = settings_key(flags, FLAG_SECTIONS[i].flags, k)); k++) {
            const char *value = settings_text(flags, FLAG_SECTIONS[i].flags, key);
            json_array_append_new(changes, change_for_flag(FLAG_SECTIONS[i].section, key,
                                                           value ? value : "", origin));
        }
    }
    return changes;
}

static bool open_piece(Studio *studio, const char *path, Settings *flags, Error *error)
{
    char *here = getcwd(NULL, 0), *origin = string_format("%s/", here ? here : ".");
    char *folder = path_beside(path, ".");
    bool well =
        chdir(folder) == 0 || error_set(error, "%s: cannot open: %s", path, strerror(errno));
    json_t *changes = changes_for_flags(flags, origin);
    well = well && piece_open(&studio->piece, basename(path), changes, studio->player, error);
    json_decref(changes);
    free(folder);
    free(origin);
    free(here);
    return well;
}

static void rescue_unsaved(const OpenPiece *piece)
{
    if (!piece_is_unsaved(piece) || piece->step_count == 1) {
        return;
    }
    Error error;
    char *folder = draft_copy_out(piece->draft->texts, NULL, "unsaved", &error);
    if (folder) {
        fprintf(stderr, "There were unsaved changes. They are kept in %s, beside %s.\n", folder,
                piece->scene_file.path);
    } else {
        fprintf(stderr, "%s\nThe unsaved scene was:\n%s", error.message, piece->draft->texts.scene);
    }
    free(folder);
}

static bool serve(Studio *studio, uint16_t port, Error *error)
{
    StudioServer *server = studio_server_new(studio, &port, error);
    if (!server) {
        return false;
    }
    printf("The studio for %s%s is at\n\n    http://127.0.0.1:%d/%s/\n\n"
           "From another computer, first run there: ssh -N -L %d:127.0.0.1:%d USER@THIS-MACHINE\n"
           "Ctrl-C ends it.\n",
           studio->piece.scene_file.path, studio->piece.scene_file.text ? "" : ", a new piece,",
           port, studio_server_secret(server), port, port);
    fflush(stdout);
    while (!stop_signal()) {
        clock_sleep(WATCH_EVERY_S);
        pthread_mutex_lock(&studio->lock);
        piece_watch(&studio->piece);
        pthread_mutex_unlock(&studio->lock);
    }
    studio_server_free(server);
    rescue_unsaved(&studio->piece);
    return true;
}

bool studio_run(const Options *options, Settings *flags, Error *error)
{
    stop_on_signals();
    Studio *studio = allocate(1, sizeof *studio);
    pthread_mutex_init(&studio->lock, NULL);
    studio->player = player_new(max_size((size_t)options->threads, 1));
    const char *path = options->scene_path ? options->scene_path : SHOW_FILE;
    bool well =
        open_piece(studio, path, flags, error) && serve(studio, (uint16_t)options->port, error);
    take_release(&studio->take);
    player_free(studio->player);
    piece_close(&studio->piece);
    free(studio);
    return well;
}
