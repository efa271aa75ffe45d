/* A scene read from texts that need not have been saved, by the same reader as any other. */
#pragma once

#include <jansson.h>

#include "node/rehearsal/scene/scene.h"

typedef struct {
    char *scene_path, *scene;
    char *score_path, *score; /* NULL leaves the score to its file */
} Texts;

Texts texts_copy(Texts texts);
void texts_release(Texts *texts);

typedef struct {
    Texts texts;
    Settings *settings;
    Scene *scene;     /* NULL if it could not be read */
    json_t *files;    /* for each file that was asked for, its folder_stamp() */
    json_t *warnings; /* an array of lines */
    int scene_file, score_file;
} Draft;

/* Always returns a draft. On an error it has no scene, but tells which files were tried. */
Draft *draft_read(Texts texts, Error *error);
void draft_free(Draft *draft);

/* Between these two, what this thread reads and warns of is noted in the draft, and is kept to the
 * piece's folder. */
void draft_enter(Draft *draft);
void draft_leave(void);

/* Drops this thread's warnings until draft_leave(), for a text that is only looked through. */
void draft_hush(void);

/* Whether any of such a draft's `files` has changed. */
bool files_changed(json_t *files);

/* Writes the texts, and copies of the other files, into a new numbered folder. Returns its name. */
char *draft_copy_out(Texts texts, json_t *files, const char *stem, Error *error);
