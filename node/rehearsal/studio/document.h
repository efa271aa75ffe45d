/* A text file that both the studio and an editor may write: the scene, or its score. */
#pragma once

#include "common/error.h"

typedef struct {
    char *path;  /* as the piece names it */
    char *bytes; /* as last read or written; NULL if there was no such file */
    size_t size;
    char *text; /* those bytes, decoded; or NULL */
} Document;

/* A file that does not exist is no error. */
bool document_read(Document *document, const char *path, Error *error);
void document_release(Document *document);

bool document_holds(const Document *document, const char *text);

/* Whether something else has written the file since. */
bool document_is_stale(const Document *document);

/* Replaces the file whole or not at all, and never one that is stale. It writes UTF-8, and keeps
 * the file's line ends, byte-order mark and permissions. */
bool document_save(Document *document, const char *text, Error *error);
