/* The files of a piece's site, in memory:
 *
 *     index.html, service-worker.js    at fixed addresses
 *     shoal-VERSION/...                the scripts, the engine and the piece
 *     poster.html                      if there is a URL
 *
 * VERSION is a hash of all that a phone loads, so no cache can mix the files of two versions. */
#pragma once

#include "node/browser/site/piece.h"

#define SITE_FOLDER_PREFIX "shoal-"

enum { SITE_MAX_FILES = 32, SITE_VERSION_DIGITS = 12 };

typedef struct {
    char *path; /* from the site's root, with no leading slash */
    const char *type;
    char *bytes;
    size_t size;
} SiteFile;

typedef struct {
    char folder[sizeof SITE_FOLDER_PREFIX + SITE_VERSION_DIGITS];
    SiteFile files[SITE_MAX_FILES]; /* each after those that it names */
    size_t count;
} Site;

/* `url` is where it will be served, or NULL. */
Site *site_new(const Piece *piece, const char *url, Error *error);
void site_free(Site *site);

/* Replaces any earlier site in `folder`, and touches nothing else there. */
bool site_write(const Site *site, const char *folder, Error *error);

/* Serves it on loopback until a signal comes. Port 0 takes any. */
bool site_serve(const Site *site, int port, Error *error);
