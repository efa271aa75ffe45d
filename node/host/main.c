/* shoal-node: one audio feedback agent, as a JACK client. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "node/host/bench/bench.h"
#include "node/host/calibrate/calibrate.h"
#include "node/host/config/describe.h"
#include "node/host/doctor/doctor.h"
#include "node/host/keeper/keeper.h"
#include "node/host/mixer/save.h"
#include "node/host/node.h"
#include "node/host/standby.h"
#include "node/host/system/boot_partition.h"
#include "node/host/system/service.h"
#include "node/patch/patch.h"

static int refuse(const Error *error)
{
    log_error("%s", error->message);
    return EXIT_USAGE;
}

static int act_on_config(const Options *options)
{
    Error error;
    NodeConfig *config = config_load(options, 0, &error);
    if (!config && options->action == ACTION_PLAY &&
        options_may_wait_for_mending(options, &error)) {
        config = standby_until_mended(options, error);
        if (!config) {
            return EXIT_SUCCESS;
        }
    } else if (!config) {
        return refuse(&error);
    }
    int status = EXIT_SUCCESS;
    if (options->action == ACTION_PLAY) {
        status = node_run(options, config);
    } else if (options->action == ACTION_CALIBRATE) {
        status = calibrate_run(&config->wiring, &config->engine, options->response_path, stdout);
    } else if (options->action == ACTION_BENCH) {
        bench_run(&config->engine, config->card.rate, (size_t)config->card.period, stdout);
    } else if (options->action == ACTION_CHECK) {
        describe_config(config, stdout);
    } else if (config->engine.agent_name || config->engine.patch_path) {
        agent_describe(config->engine.agent, stdout);
    } else {
        describe_keys(stdout);
    }
    config_release(config);
    return status;
}

static int make_key(const char *path)
{
    Error error;
    if (!key_create_file(path, &error)) {
        return refuse(&error);
    }
    printf("Wrote %s. Give it to every node and coordinator as --key-file, and to nobody else.\n",
           path);
    return EXIT_SUCCESS;
}

static int write_status(const char *path)
{
    Error error;
    if (!boot_partition_write_status(path, &error)) {
        log_error("%s", error.message);
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}

static int act(const Options *options)
{
    switch (options->action) {
    case ACTION_PLAY:
    case ACTION_CALIBRATE:
        service_block_signals();
        return act_on_config(options);
    case ACTION_BENCH:
    case ACTION_CHECK:
    case ACTION_DESCRIBE:
        return act_on_config(options);
    case ACTION_RUN_JACK:
    case ACTION_RUN_BRIDGE:
        service_block_signals();
        return keeper_run(options, options->action == ACTION_RUN_JACK ? KEEP_JACK : KEEP_BRIDGE);
    case ACTION_DOCTOR:
        return doctor_run(options, stdout);
    case ACTION_SHOW_MIXER:
    case ACTION_SAVE_MIXER:
        return mixer_save_run(options, stdout);
    case ACTION_WRITE_STATUS:
        return write_status(options->action_file);
    case ACTION_MAKE_KEY:
        return make_key(options->action_file);
    case ACTION_SCHEMA:
        patch_write_schema(stdout);
        break;
    case ACTION_HELP:
        options_print_help(stdout);
        break;
    case ACTION_VERSION:
        puts("shoal-node " SHOAL_VERSION);
        break;
    }
    return EXIT_SUCCESS;
}

int main(int count, char **words)
{
    Options options;
    Error error;
    int status = options_parse(&options, count, words, &error) ? act(&options) : refuse(&error);
    options_free(&options);
    if (status == SERVICE_START_AFRESH) {
        execvp(words[0], words);
        log_error("cannot start afresh: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    if (options.action != ACTION_PLAY && (fflush(stdout) != 0 || ferror(stdout))) {
        log_error("cannot write the output: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
