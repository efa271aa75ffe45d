/* A patch: a signal path and its mappings, written in WebAudioXML (Lindetorp and Falkenberg, 2021).
 *
 * A loaded patch is a kind of agent, so whatever hosts an agent hosts a patch.
 *
 * Its parameters are all that may be set from outside: its inputs, its variables, the built-in
 * variables that it uses, and its agents' parameters (as "name" and as "id.name"). A value that is
 * PARAM_AUTO follows the file. An input that only fires events is `momentary`. Its readings are its
 * top-level variables, its agents' readings, and PATCH_DIVISIONS_READING.
 *
 * Every file is read by patch_load(). A Patch never changes after that, so any thread may read it
 * and any number of agents may be made from it. It must outlive them. */
#pragma once

#include "node/agents/agent.h"

/* The reading that counts how often a formula has stopped giving a number, by a division by zero
 * or the like, so that its last good value was held. */
#define PATCH_DIVISIONS_READING "divisions_by_zero"

/* A patch that uses $clock has a parameter of this name: the local time in hours, 0 to 24. A host
 * sets it about once a second. Left alone, it runs from noon. */
#define PATCH_CLOCK_PARAM "clock"

/* A patch that takes MIDI notes has a parameter of this name, which holds a key down on every
 * channel; 0 is none. The names of all that MIDI moves start as this one does. */
#define PATCH_KEY_PARAM "MIDI:keyNum"

typedef struct Patch Patch;

/* An error starts with "file:line:". */
Patch *patch_load(const char *path, Error *error);
void patch_free(Patch *patch);

/* Its name is "patch". */
const AgentType *patch_agent_type(const Patch *patch);

/* The patch behind a type; NULL for any other agent. */
const Patch *patch_of(const AgentType *type);

/* "file:line: what was ignored or looks wrong"; NULL past the last. */
const char *patch_warning(const Patch *patch, size_t index);

/* The names that the patch uses and does not declare, without their '$'; NULL past the last. */
const char *patch_input(const Patch *patch, size_t index);

/* Prints the inputs, what else can be set, and the warnings: the answer to --check. */
void patch_print_check(const Patch *patch, FILE *out);

/* Prints the XML Schema of patches, for an editor's completion. */
void patch_write_schema(FILE *out);
