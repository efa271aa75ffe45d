/* The readers of a scene's sections, for scene.c, in the order it calls them. */
#pragma once

#include "node/rehearsal/scene/scene.h"

/* The section of each phone in a crowd. No file writes it. */
#define CROWD_SECTION "-crowd"

bool read_rooms(Scene *scene, Settings *settings, Error *error);
bool read_openings(Scene *scene, Settings *settings, Error *error);
bool read_visitors(Scene *scene, Settings *settings, Error *error);
bool read_nodes(Scene *scene, Settings *settings, Error *error);
bool read_listener(Scene *scene, Settings *settings, Error *error);
bool read_links(Scene *scene, Settings *settings, Error *error);

/* These run once every key is known to be valid, so that a misspelt one is reported as such. */
bool follow_score(Scene *scene, Error *error);
bool join_rooms(Scene *scene, const Settings *settings, Error *error);
bool check_routes(Scene *scene, Error *error);
bool place_nodes(Scene *scene, const Settings *settings, Error *error);
bool place_people(Scene *scene, const Settings *settings, Error *error);

/* What they share. */

typedef struct {
    const char *section; /* "node north" */
    const char *name;    /* "north" */
} NamedSection;

bool check_name(const char *name, Source source, Error *error);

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

/* On a plan, a place that names no room is in the one that holds its position. */
void choose_room(const Scene *scene, Place *place);

/* Completes a point in a modelled room, from `usual` where it is NaN. One that is given may be in
 * any room joined to this one, and is refused outside them. */
bool settle_point(const Scene *scene, size_t room, Point *point, Point usual, Source source,
                  Error *error);

/* The same for a place's position, which must be in the room that it names. */
bool settle_place(const Scene *scene, Place *place, Point usual, Source source, Error *error);

/* Says that a place is outside a room and those joined to it, and what is inside. */
bool refuse_place(const Scene *scene, size_t room, Error *error);

/* Gives each spot its channel from a list of microphone numbers, which has one for each. */
bool assign_channels(TextList list, Spot *spots, size_t count, Error *error);
