/* One file for a whole piece, read for its rehearsal and for each of its nodes.
 *
 * Each program gets the file as its own kind, a scene or a node's config, with the other's keys
 * passed over. Their names are checked all the same, so a slip is an error in both. */
#pragma once

#include "common/settings.h"

/* Adds the file as a scene. */
bool show_add_for_rehearsal(Settings *settings, const char *path, Error *error);

/* Adds the file as one node's config: [nodes], then its [node NAME], and likewise [hours], then its
 * [hours NAME]. A plain config is added as it is. The node is the one of `name`; or if that is NULL
 * of the file's `name` in [node]; or else of `host_name`. */
bool show_add_for_node(Settings *settings, const char *path, const char *name,
                       const char *host_name, Error *error);

/* After that, the node's name if the file is for several; or else NULL. */
const char *show_node_name(const Settings *settings);

/* The NAME of a section [KIND NAME], or NULL if it is another kind or has none. */
const char *show_section_name(const char *section, const char *kind);
