#include "node/host/standby.h"

#include <signal.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "node/host/config/salvage.h"
#include "node/host/reporter.h"
#include "node/host/status_file.h"
#include "node/host/system/service.h"

static const double TICK_S = 1, RETRY_S = 2;

typedef struct {
    const Options *options;
    Error error;
    ConfigFile seen;      /* at the last try */
    NodeConfig *identity; /* what could be salvaged */
    Telemetry *telemetry;
    StatusFile status;
} Standby;

/* An edit that mends one line may well change whom to tell of the next. */
static void renew_identity(Standby *standby)
{
    NodeConfig *identity = config_salvage(standby->options);
    if (standby->telemetry && config_same_identity(identity, standby->identity)) {
        config_release(identity);
        return;
    }
    if (standby->telemetry) {
        telemetry_free(standby->telemetry);
    }
    config_release(standby->identity);
    standby->identity = identity;
    Error error;
    standby->telemetry = reporter_start(identity, &error);
    if (!standby->telemetry) {
        log_error("%s; and nobody can be told: %s", standby->error.message, error.message);
    }
}

static void explain(Standby *standby)
{
    if (standby->telemetry) {
        report_trouble(standby->telemetry, TROUBLE_BAD_CONFIG, "%s", standby->error.message);
        status_file_update(&standby->status, standby->identity, standby->telemetry, NODE_NO_AUDIO);
    }
    Error line;
    error_set(&line, "no-audio  %s", standby->error.message);
    service_status(line.message);
}

/* The mistake may lie in a patch, score or key, so all is read each time. A config that is still
 * being written could pass for one that asks for the default loudness, so it must stand still. */
static NodeConfig *try_again(Standby *standby)
{
    ConfigFile before = standby->seen;
    Error error;
    NodeConfig *config = config_try(standby->options, &error);
    standby->seen = options_config_file(standby->options);
    bool still = config_file_unchanged(&before, &standby->seen);
    if (config && !still) {
        config_release(config);
        return NULL;
    }
    if (!config && (!still || strcmp(error.message, standby->error.message) != 0)) {
        standby->error = error;
        renew_identity(standby);
    }
    return config;
}

NodeConfig *standby_until_mended(const Options *options, Error error)
{
    Standby standby = {.options = options, .error = error, .seen = options_config_file(options)};
    Watchdog watchdog = watchdog_new();
    renew_identity(&standby);
    service_ready();

    NodeConfig *config = NULL;
    double tried_s = clock_monotonic_s();
    for (int number = 0; !config && number != SIGTERM && number != SIGINT;) {
        explain(&standby);
        watchdog_feed(&watchdog);
        number = service_wait(TICK_S);
        if (number == SIGHUP || (number == 0 && clock_monotonic_s() - tried_s >= RETRY_S)) {
            config = try_again(&standby);
            tried_s = clock_monotonic_s();
        }
    }
    if (standby.telemetry) {
        if (config) {
            report_trouble_over(standby.telemetry, TROUBLE_BAD_CONFIG);
        }
        telemetry_free(standby.telemetry);
    }
    config_release(standby.identity);
    return config;
}
