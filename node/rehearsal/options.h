/* The command line. Flags that describe the scene go into its Settings; the rest are here. */
#pragma once

#include "common/settings.h"

typedef enum {
    ACTION_RUN,
    ACTION_RESPONSES,
    ACTION_STUDIO,
    ACTION_CHECK,
    ACTION_LIST,
    ACTION_HELP,
    ACTION_VERSION
} Action;

typedef struct {
    Action action;
    const char *scene_path, *out, *write_responses;
    int threads; /* 0 chooses by the size of the scene */
    bool quiet;

    bool studio;
    int port; /* 0 is any that is free */

    bool jack, wait, freewheel;
    const char *jack_name, *stream;
} Options;

bool options_parse(Options *options, Settings *settings, int argc, char **argv, Error *error);
void options_print_help(FILE *out);
