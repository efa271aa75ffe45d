/* The peers to call: those in the config, and those that Avahi finds. Nothing here waits for the
 * network. It belongs to the link's thread. */
#pragma once

#include "node/link/link.h"
#include "node/link/peers/mesh.h"

typedef struct Directory Directory;

/* The config has been checked by link_config_read(). */
Directory *directory_new(const LinkConfig *config, const LinkNode *node);
void directory_free(Directory *directory);

/* Calls those that are due and not in touch. Call it often. */
void directory_call(Directory *directory, Mesh *mesh, double now_s);
