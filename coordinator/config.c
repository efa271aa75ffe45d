#include "coordinator/config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/net/protocol.h"
#include "common/text.h"
#include "coordinator/notify/summary.h"

#define ALERTS_SECTION "alerts"

enum { PASSWORD_MIN_BYTES = 8, PASSWORD_MAX_BYTES = 256, PASSWORD_FILE_MAX_BYTES = 4096 };

#define NESTED_FIELD(part, type, field) \
#field, offsetof(CoordinatorConfig, part) + offsetof(type, field)

static const Param PARAMS[] = {
    {PARAM_FIELD(CoordinatorConfig, ensemble), PARAM_TEXT,
     .help = "Whose nodes to watch; `" DEFAULT_ENSEMBLE "` unless given"},
    {PARAM_FIELD(CoordinatorConfig, key_file), PARAM_PATH,
     .help = "The ensemble key; without one the network is trusted"},
    {PARAM_FIELD(CoordinatorConfig, osc_port), PARAM_INTEGER, NULL, PROTOCOL_DEFAULT_PORT, 0, 65535,
     .help = "The UDP port that nodes report to; 0 takes a free one"},
    {PARAM_FIELD(CoordinatorConfig, discovery), PARAM_SWITCH, NULL, true, 0, 1,
     .help = "Advertise and browse through Avahi"},
    {PARAM_FIELD(CoordinatorConfig, http), PARAM_TEXT,
     .help = "Where the dashboard is served; `127.0.0.1:7466` unless given"},
    {PARAM_FIELD(CoordinatorConfig, password_file), PARAM_PATH,
     .help = "A file whose one line is the dashboard's password"},
    {PARAM_FIELD(CoordinatorConfig, db), PARAM_PATH,
     .help = "The log; `shoal.db` in systemd's state folder or else the current one"},
    {NESTED_FIELD(retention, Retention, keep_seconds), PARAM_NUMBER, "s", 86400, 60, 366 * 86400,
     .help = "The age at which seconds give way to minutes"},
    {NESTED_FIELD(retention, Retention, max_size), PARAM_NUMBER, NULL, 1000, 1, 1000000,
     .help = "The cap on the log, in MB"},
    {NESTED_FIELD(fleet, FleetConfig, max_nodes), PARAM_INTEGER, NULL, 1024, 1, 8192,
     .help = "Further nodes are dropped and counted"},
    {NESTED_FIELD(fleet, FleetConfig, forget_after), PARAM_NUMBER, NULL, 30, 0.01, 36500,
     .help = "Days after which an absent node leaves the overview"},
    {NESTED_FIELD(fleet, FleetConfig, retired), PARAM_LIST,
     .help = "Nodes that have been taken down, by name or ID"},
};

static const ParamTable TABLE = PARAM_TABLE(CoordinatorConfig, PARAMS);

/* As endpoint_parse(), but port 0 asks for a free one and the host must be a number. */
static bool parse_http_address(const char *text, Address *address, Error *error)
{
    size_t length = strlen(text);
    bool any_port = length > 2 && strcmp(text + length - 2, ":0") == 0;
    char *without_zero = string_format("%.*s", (int)(any_port ? length - 2 : length), text);
    Endpoint endpoint;
    bool parsed = endpoint_parse(without_zero, HTTP_DEFAULT_PORT, &endpoint, error);
    free(without_zero);
    if (!parsed) {
        return false;
    }
    const char *host = names_equal(endpoint.host, "localhost") ? "127.0.0.1" : endpoint.host;
    return address_from_number(host, any_port ? 0 : endpoint.port, address) ||
           error_set(error, "\"%s\" is not an address of the form 127.0.0.1:7466 or [::]:7466",
                     text);
}

static bool check_program(const Settings *settings, const char *key, const char *path, Error *error)
{
    return !path || access(path, X_OK) == 0 ||
           error_at(error, settings_source(settings, ALERTS_SECTION, key),
                    "%s: %s; %s is the path of one program, with no arguments", path,
                    strerror(errno), key);
}

static bool check_summary(const Settings *settings, CoordinatorConfig *config, Error *error)
{
    Source source = settings_source(settings, ALERTS_SECTION, "summary_at");
    config->summary_minute = -1;
    if (!config->alerts.summary_at) {
        return true;
    }
    if (!summary_parse_time(config->alerts.summary_at, &config->summary_minute, error)) {
        return error_locate(error, source);
    }
    return config->alerts.command ||
           error_at(error, source, "the summary is sent by the alert command; give `command` too");
}

static bool check(const Settings *settings, CoordinatorConfig *config, Error *error)
{
    if (strlen(config->ensemble) >= NAME_SIZE || !config->ensemble[0]) {
        return error_at(error, settings_source(settings, COORDINATOR_SECTION, "ensemble"),
                        "the ensemble's name must have 1 to %d bytes", NAME_SIZE - 1);
    }
    Source http = settings_source(settings, COORDINATOR_SECTION, "http");
    if (!parse_http_address(config->http, &config->http_address, error)) {
        return error_locate(error, http);
    }
    if (!address_is_loopback(&config->http_address) && !config->password_file) {
        return error_at(error, http,
                        "%s can be reached from other machines, so it needs a password: give "
                        "password_file or --password-file, or keep to 127.0.0.1",
                        config->http);
    }
    return check_program(settings, "command", config->alerts.command, error) &&
           check_program(settings, "heartbeat", config->alerts.heartbeat, error) &&
           check_summary(settings, config, error) && alert_config_check(&config->alerts, error);
}

bool coordinator_config_read(Settings *settings, CoordinatorConfig *config, Error *error)
{
    *config = (CoordinatorConfig){0};
    params_init(TABLE, config);
    params_init(ALERT_PARAMS, &config->alerts);
    if (!settings_read(settings, COORDINATOR_SECTION, TABLE, config, error) ||
        !settings_read(settings, ALERTS_SECTION, ALERT_PARAMS, &config->alerts, error) ||
        !settings_check_used(settings, error)) {
        return false;
    }
    config->ensemble = config->ensemble ? config->ensemble : DEFAULT_ENSEMBLE;
    config->http = config->http ? config->http : "127.0.0.1";
    return check(settings, config, error);
}

bool coordinator_password_read(const CoordinatorConfig *config, char **password, Error *error)
{
    *password = NULL;
    if (!config->password_file) {
        return true;
    }
    char *text = text_read_file(config->password_file, PASSWORD_FILE_MAX_BYTES, error);
    if (!text) {
        return false;
    }
    const char *line = text_trim(text);
    size_t length = strlen(line);
    if (length >= PASSWORD_MIN_BYTES && length <= PASSWORD_MAX_BYTES && !strchr(line, '\n')) {
        *password = string_copy(line);
    }
    free(text);
    return *password || error_at(error, (Source){config->password_file, 1},
                                 "the file must hold one line: a password of %d to %d characters",
                                 PASSWORD_MIN_BYTES, PASSWORD_MAX_BYTES);
}

/* Without a folder, SQLite would take ":memory:" and "file:..." for more than names. */
char *coordinator_log_path(const CoordinatorConfig *config, const char *default_folder)
{
    if (config->db) {
        return string_format("%s%s", config->db[0] == '/' ? "" : "./", config->db);
    }
    const char *folder = getenv("STATE_DIRECTORY");
    return string_format("%s/shoal.db", folder ? folder : default_folder);
}

void coordinator_config_describe(FILE *out)
{
    fputs("[" COORDINATOR_SECTION "]\n\n", out);
    params_describe(TABLE, out);
    fputs("\n[" ALERTS_SECTION "]\n\n", out);
    params_describe(ALERT_PARAMS, out);
}
