/* The piece as it is being made. Every change is a change to the text of the scene or its score,
 * and counts only if that text reads and plays; undo goes back through the texts. One thread at a
 * time may use it. */
#pragma once

#include <stdatomic.h>

#include "node/rehearsal/studio/piece_file.h"
#include "node/rehearsal/studio/player.h"

enum { PIECE_MAX_STEPS = 200 };

typedef struct {
    Texts texts;
    bool glides; /* the sound need not start again between the step before and this one */
} Step;

typedef struct {
    Player *player;
    Step steps[PIECE_MAX_STEPS];
    size_t step_count, step;
    Draft *draft; /* of the current step */
    PieceFile scene_file, score_file;

    json_t *played_files;  /* all that the performance has read, but for the two texts */
    json_t *watched_files; /* the same for the last try, which may have failed */
    uint64_t files_stamp;  /* of the two texts' files */
    Error problem;         /* with a file that an editor saved; empty if there is none */
    bool conflict;         /* an editor saved a text that has unsaved changes here too */

    unsigned performance;
    unsigned revision; /* counts changes to the texts */
    atomic_uint news;  /* counts changes to anything that the page shows */
} OpenPiece;

/* Starts a new piece if there is no such file. The `flags` are its first, unsaved, change. */
bool piece_open(OpenPiece *piece, const char *path, json_t *flags, Player *player, Error *error);
void piece_close(OpenPiece *piece);

typedef struct {
    json_t *changes;                /* an array of Change, as in web/types.d.ts */
    const char *score_path, *score; /* a new text for the score, or NULL */
    bool merge;                     /* it is one step with the edit before */
} Edit;

bool piece_edit(OpenPiece *piece, Edit edit, Error *error);
bool piece_undo(OpenPiece *piece, Error *error);
bool piece_redo(OpenPiece *piece, Error *error);
bool piece_save(OpenPiece *piece, Error *error);

/* Takes up the files as they are now, in a step that can be undone. */
bool piece_reload(OpenPiece *piece, Error *error);

/* Takes up what an editor has saved, if that loses nothing. Call it several times a second. */
void piece_watch(OpenPiece *piece);

bool piece_is_unsaved(const OpenPiece *piece);

/* Where the score's time stops. */
double piece_end_s(const OpenPiece *piece);
