/* A text file that both the studio and an editor may write: the scene, or its score. */
#pragma once

#include "common/error.h"

typedef struct {
    char *path;  /* as the piece names it */
    char *bytes; /* as last read or written; NULL if there was no such file */
    size_t size;
    char *text; /* those bytes, decoded; or NULL */
} PieceFile;

/* A file that does not exist is no error. */
bool piece_file_read(PieceFile *self, const char *path, Error *error);
void piece_file_release(PieceFile *self);

bool piece_file_holds(const PieceFile *self, const char *text);

/* Whether something else has written the file since. */
bool piece_file_is_stale(const PieceFile *self);

/* Replaces the file whole or not at all, and never one that is stale. It writes UTF-8, and keeps
 * the file's line ends, byte-order mark and permissions. */
bool piece_file_save(PieceFile *self, const char *text, Error *error);
