#include "node/host/reload.h"

#include "common/log.h"
#include "node/host/controls.h"
#include "node/patch/patch.h"

/* An alert has room for one. The log has them all. */
static void report_warnings(Node *node)
{
    const NodeConfig *config = node->config;
    const Patch *patch = config->engine.patch;
    const char *first = config->warning_count > 0 ? config->warnings[0] : NULL;
    size_t count = config->warning_count;
    for (size_t i = 0; patch && patch_warning(patch, i); i++, count++) {
        log_warning("%s", patch_warning(patch, i));
        first = first ? first : patch_warning(patch, i);
    }
    if (count == 0) {
        report_trouble_over(node->telemetry, TROUBLE_CONFIG_WARNING);
    } else if (count == 1) {
        report_trouble(node->telemetry, TROUBLE_CONFIG_WARNING, "%s", first);
    } else {
        report_trouble(node->telemetry, TROUBLE_CONFIG_WARNING, "the first of %zu: %s", count,
                       first);
    }
}

void reload_settle_in(Node *node)
{
    report_warnings(node);
    if (schedule_lacks_time(&node->schedule)) {
        report_event(node->telemetry, SEVERITY_WARNING, "time-unknown",
                     "the clock has not been set, so unknown_time in [hours] applies");
    }
    controls_open_osc(node);
    controls_set_clock(node);
}

/* Takes the caller's hold on `config`. */
static void take_config(Node *node, NodeConfig *config)
{
    if (config->osc_port != node->config->osc_port) {
        osc_input_close(node->osc);
        node->osc = NULL;
    }
    player_load(node->player, config);
    schedule_change(&node->schedule, config);
    config_release(node->config);
    node->config = config;
    reload_settle_in(node);
    report_event(node->telemetry, SEVERITY_INFO, "reloaded", "reloaded, with %s",
                 config_piece(config));
}

void reload_begin(Node *node)
{
    Error error;
    NodeConfig *config = config_load(node->options, node->jack.stream.rate_hz, &error);
    if (!config) {
        report_event(node->telemetry, SEVERITY_ERROR, "reload-failed",
                     "%s; keeping what was playing", error.message);
        report_trouble(node->telemetry, TROUBLE_CONFIG_WARNING,
                       "it will not play after a restart: %s", error.message);
    } else if (!node->next && config_same_connections(config, node->config)) {
        take_config(node, config);
    } else {
        node_begin_leaving(node);
        config_release(node->next);
        node->next = config;
    }
}

static void renew_telemetry(Node *node, const NodeConfig *config)
{
    Error error;
    Telemetry *telemetry = reporter_start(config, &error);
    if (telemetry) {
        telemetry_free(node->telemetry);
        node->telemetry = telemetry;
    } else {
        report_event(node->telemetry, SEVERITY_ERROR, "reload-failed",
                     "%s; still reporting as before", error.message);
    }
}

void reload_finish(Node *node)
{
    NodeConfig *config = node->next;
    node->next = NULL;
    if (!config_same_identity(config, node->config)) {
        renew_telemetry(node, config);
    }
    player_clear(node->player);
    take_config(node, config);
    node_connect(node);
}
