/* The command line of shoal-node. */
#pragma once

#include "common/settings.h"
#include "node/host/config/config_file.h"

typedef enum {
    ACTION_PLAY,
    ACTION_CHECK,
    ACTION_DESCRIBE,
    ACTION_SCHEMA,
    ACTION_DOCTOR,
    ACTION_CALIBRATE,
    ACTION_SHOW_MIXER,
    ACTION_SAVE_MIXER,
    ACTION_BENCH,
    ACTION_MAKE_KEY,
    ACTION_RUN_JACK,
    ACTION_RUN_BRIDGE,
    ACTION_WRITE_STATUS,
    ACTION_HELP,
    ACTION_VERSION,
} Action;

/* A flag that stands for a key of the config. */
typedef struct {
    const char *flag;
    const char *section, *key; /* with a NULL key, the value is "KEY=VALUE" */
    const char *value;
} Override;

typedef struct {
    Action action;
    const char *action_file;   /* for --make-key and --write-status */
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

/* The config file as things stand now. */
ConfigFile options_config_file(const Options *options);

/* Whether to stay up on this error: only a service does, and only for a mistake in a file. */
bool options_may_wait_for_mending(const Options *options, const Error *error);

/* Reads the config file, and lays the flags over it. */
Settings *options_settings(const Options *options, Error *error);

void options_print_help(FILE *out);
