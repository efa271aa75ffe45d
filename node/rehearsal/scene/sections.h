/* The readers of a scene's sections, for scene.c, in the order it calls them. */
#pragma once

#include "node/rehearsal/scene/scene.h"

bool read_rooms(Scene *scene, Settings *settings, Error *error);
bool read_nodes(Scene *scene, Settings *settings, Error *error);
bool read_links(Scene *scene, Settings *settings, Error *error);
bool read_visitors(Scene *scene, Settings *settings, Error *error);
bool read_listener(Scene *scene, Settings *settings, Error *error);

/* These run once every key is known to be valid, so that a misspelt one is reported as such. */
bool read_score(Scene *scene, Error *error);
bool place_nodes(Scene *scene, const Settings *settings, Error *error);
bool place_people(Scene *scene, const Settings *settings, Error *error);

/* What they share. */

typedef struct {
    const char *section; /* "node north" */
    const char *name;    /* "north" */
} NamedSection;

/* Finds the sections headed [KIND NAME], and refuses more than `most`. */
bool find_sections(const Settings *settings, const char *kind, NamedSection *found, size_t most,
                   size_t *count, Error *error);

/* `sections` runs from the weakest to the strongest and ends with NULL. */
bool read_sections(Settings *settings, const char *const *sections, ParamTable table, void *values,
                   Error *error);

/* The strongest of `sections` that has the key, or NULL. */
const char *section_with(const Settings *settings, const char *const *sections, const char *key);

/* Where the key was given; a Source with no file if it was not. */
Source source_of(const Settings *settings, const char *const *sections, const char *key);

bool find_room(const Scene *scene, const char *name, Source source, size_t *room, Error *error);

/* Reads `room` and `position`, and finds the room. The position is left NaN if not given. */
bool read_place(const Scene *scene, Settings *settings, const char *const *sections, Place *place,
                Error *error);

/* Completes a point in a modelled room, from `usual` where it is NaN, and refuses one outside. */
bool settle_point(const SceneRoom *room, Point *point, Point usual, Source source, Error *error);

/* Gives each spot its channel from a list of microphone numbers, which has one for each. */
bool assign_channels(TextList list, Spot *spots, size_t count, Error *error);
