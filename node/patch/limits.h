/* How large a patch may be, counting all that it includes. Past a limit it is refused. */
#pragma once

enum {
    PATCH_MAX_BYTES = 1024 * 1024, /* of XML, both before and after its entities are expanded */
    PATCH_MAX_DEPTH = 64,
    PATCH_MAX_ELEMENTS = 2000,
    PATCH_MAX_ATTRIBUTES = 100, /* on one element */
    PATCH_MAX_INCLUDES = 100,
    PATCH_MAX_ENTITIES = 64,
    PATCH_MAX_INPUTS = 256,
    PATCH_MAX_CELLS = 10000, /* variables, parameters and derivatives */
    PATCH_MAX_AGENTS = 16,
    PATCH_MAX_LINKS = 10000,
    PATCH_MAX_LIST = 4097,   /* items in one attribute */
    PATCH_MAX_TERMS = 50000, /* numbers, names and operators in all formulas */
    PATCH_MAX_WARNINGS = 100,
    PATCH_MAX_VOICES = 64,          /* in one Synth */
    PATCH_MAX_TRIGGERS = 32,        /* events in one attribute */
    PATCH_MAX_STAGES = 64,          /* in one envelope */
    PATCH_MAX_WAVES = 32,           /* custom ones */
    PATCH_MAX_WINDOW_S = 7 * 86400, /* of a mean, a minimum or a maximum */

    PATCH_MAX_DELAY_S = 180,
    PATCH_MAX_TOTAL_DELAY_S = 360,
    PATCH_MAX_DELAY_BYTES = 256 * 1024 * 1024, /* at the node's rate and channel count */

    /* Seconds times channels, at 48 kHz. A file at a higher rate counts for more. */
    PATCH_MAX_SOUND_S = 600,
    PATCH_MAX_RESPONSE_S = 60,
};
