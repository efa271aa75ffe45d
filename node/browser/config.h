/* What the audience's phones play and show: the [phones] section of a piece, and [phones AGENT]
 * for one agent of a mix. */
#pragma once

#include "node/engine/config.h"

#define PHONES_SECTION "phones"

enum { PHONES_MAX_MIX = 16, PHONES_MAX_CROWD = 60 };

typedef struct {
    TextList agents;
    TextList walkers;
    const char *title, *words, *warning, *privacy, *start_label, *stop_label, *language;
    int crowd;
    const char *room;

    /* Made from `agents`. Each phone plays one of these. */
    EngineConfig mix[PHONES_MAX_MIX];
    size_t mix_count;
} PhonesConfig;

extern const ParamTable PHONES_PARAMS;

/* Without the section, it gives the defaults. Free the config whether or not this succeeds. */
bool phones_config_read(PhonesConfig *config, Settings *settings, Error *error);
void phones_config_free(PhonesConfig *config);

/* For a program that has no use for the section, but must know a mistake in it. */
bool phones_config_check(Settings *settings, Error *error);
