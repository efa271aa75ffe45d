/* The command line of shoal-node. */
#pragma once

#include "common/settings.h"

typedef enum {
    ACTION_PLAY,
    ACTION_CHECK,
    ACTION_DESCRIBE,
    ACTION_SCHEMA,
    ACTION_DOCTOR,
    ACTION_CALIBRATE,
    ACTION_BENCH,
    ACTION_MAKE_KEY,
    ACTION_RUN_JACK,
    ACTION_RUN_BRIDGE,
    ACTION_HELP,
    ACTION_VERSION,
} Action;

/* A flag that stands for a key of the config. */
typedef struct {
    const struct Flag *flag;
    const char *value;
} Override;

typedef struct {
    Action action;
    const char *action_file;   /* for --make-key */
    const char *response_path; /* for --calibrate */
    const char *config_path;
    bool system_config;
    bool meters;
    Override *overrides;
    size_t override_count;
} Options;

/* Free the options whether or not this succeeds. They point into `words`. */
bool options_parse(Options *options, int count, char *const *words, Error *error);
void options_free(Options *options);

/* The config file as things stand now; NULL if there is none. */
const char *options_config_path(const Options *options);

/* Reads the config file, and lays the flags over it. */
Settings *options_settings(const Options *options, Error *error);

void options_print_help(FILE *out);
