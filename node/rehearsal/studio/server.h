/* The studio's door. It is open on loopback alone, to those who know the secret in its address. */
#pragma once

#include "node/rehearsal/studio/api.h"

typedef struct StudioServer StudioServer;

/* A `port` of 0 becomes one that is free. */
StudioServer *studio_server_new(Studio *studio, uint16_t *port, Error *error);
void studio_server_free(StudioServer *server);

/* The first part of every path. */
const char *studio_server_secret(const StudioServer *server);
