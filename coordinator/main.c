/* shoal-coordinator: its flags and commands. */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/net/key.h"
#include "coordinator/coordinator.h"
#include "coordinator/notify/command.h"
#include "coordinator/status.h"
#include "coordinator/store/backup.h"

#define SYSTEM_CONFIG "/etc/shoal/coordinator.ini"
#define SYSTEM_FOLDER "/var/lib/shoal"

static const char USAGE[] =
    "Usage: shoal-coordinator [status | test-alert | backup FILE] [OPTION]...\n"
    "Logs and shows an ensemble of Shoal nodes. It never controls them.\n"
    "\n"
    "  status                print a table from the running coordinator; exit 1 on trouble\n"
    "  test-alert            run the alert command once\n"
    "  backup FILE           copy the log, also while it is being written\n"
    "\n"
    "  --config FILE         settings, in INI; flags override them. The commands above\n"
    "                        read " SYSTEM_CONFIG " unless told otherwise\n"
    "  --db FILE             the log (shoal.db)\n"
    "  --osc-port PORT       the UDP port that nodes report to (7465)\n"
    "  --http ADDR:PORT      the dashboard (127.0.0.1:7466)\n"
    "  --password-file FILE  its password, needed on any address but loopback\n"
    "  --ensemble NAME       whose nodes to watch (" DEFAULT_ENSEMBLE ")\n"
    "  --key-file FILE       the ensemble key\n"
    "  --no-discovery        do not use Avahi\n"
    "  --make-key FILE       write a new ensemble key and exit\n"
    "  --check               check the settings and exit\n"
    "  --describe            list every setting and exit\n"
    "  --help, --version\n";

static const struct {
    const char *flag, *key;
} SETTING_FLAGS[] = {
    {"--db", "db"},
    {"--osc-port", "osc_port"},
    {"--http", "http"},
    {"--password-file", "password_file"},
    {"--ensemble", "ensemble"},
    {"--key-file", "key_file"},
};

typedef struct {
    const char *command, *copy, *config, *make_key;
    const char *values[COUNT_OF(SETTING_FLAGS)];
    bool no_discovery, check, describe, help, version;
} Arguments;

static bool parse_command(int count, char **words, Arguments *arguments, Error *error)
{
    if (count == 0) {
        return true;
    }
    bool backup = strcmp(words[0], "backup") == 0;
    bool known = backup || strcmp(words[0], "status") == 0 || strcmp(words[0], "test-alert") == 0;
    if (!known || count > 1 + backup) {
        return error_set(error,
                         "%s: not understood; give status, test-alert, backup FILE or no command",
                         words[known ? 1 + backup : 0]);
    }
    arguments->command = words[0];
    arguments->copy = count > 1 ? words[1] : NULL;
    return !backup || arguments->copy || error_set(error, "backup: name the file to write");
}

static bool parse_arguments(int count, char **words, Arguments *arguments, Error *error)
{
    enum { OTHER_FLAGS = 7, FIRST_SETTING = 256 };
    struct option options[OTHER_FLAGS + COUNT_OF(SETTING_FLAGS) + 1] = {
        {"config", required_argument, NULL, 'c'}, {"make-key", required_argument, NULL, 'k'},
        {"no-discovery", no_argument, NULL, 'n'}, {"check", no_argument, NULL, 't'},
        {"describe", no_argument, NULL, 'd'},     {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
    };
    for (size_t i = 0; i < COUNT_OF(SETTING_FLAGS); i++) {
        options[OTHER_FLAGS + i] = (struct option){SETTING_FLAGS[i].flag + strlen("--"),
                                                   required_argument, NULL, FIRST_SETTING + (int)i};
    }
    for (int found; (found = getopt_long(count, words, ":h", options, NULL)) != -1;) {
        if (found == ':' || found == '?') {
            return error_set(error, "%s: %s; see --help", words[optind - 1],
                             found == ':' ? "needs a value" : "no such option");
        }
        if (found >= FIRST_SETTING) {
            arguments->values[found - FIRST_SETTING] = optarg;
        }
        arguments->config = found == 'c' ? optarg : arguments->config;
        arguments->make_key = found == 'k' ? optarg : arguments->make_key;
        arguments->no_discovery |= found == 'n';
        arguments->check |= found == 't';
        arguments->describe |= found == 'd';
        arguments->help |= found == 'h';
        arguments->version |= found == 'v';
    }
    return parse_command(count - optind, words + optind, arguments, error);
}

static bool configure(const Arguments *arguments, Settings *settings, CoordinatorConfig *config,
                      Error *error)
{
    const char *file = arguments->config;
    if (!file && arguments->command && access(SYSTEM_CONFIG, R_OK) == 0) {
        file = SYSTEM_CONFIG;
    }
    if (file && !settings_add_file(settings, file, COORDINATOR_SECTION, error)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(SETTING_FLAGS); i++) {
        if (arguments->values[i]) {
            settings_add(settings, COORDINATOR_SECTION, SETTING_FLAGS[i].key, arguments->values[i],
                         SETTING_FLAGS[i].flag);
        }
    }
    if (arguments->no_discovery) {
        settings_add(settings, COORDINATOR_SECTION, "discovery", "false", "--no-discovery");
    }
    return coordinator_config_read(settings, config, error);
}

static int fail(int status, const Error *error)
{
    fprintf(stderr, "%s\n", error->message);
    return status;
}

static int test_alert(const CoordinatorConfig *config)
{
    Error error;
    if (!config->alerts.command) {
        error_set(&error, "test-alert: the config has no `command` in its [alerts] section");
        return fail(EXIT_USAGE, &error);
    }
    LogEvent event = {.time = clock_wall_s(),
                      .name = "coordinator",
                      .kind = "test",
                      .alert = ALERT_OPENED,
                      .text = "This is a test of the alert command."};
    Command command = {config->alerts.command, config->ensemble, COMMAND_TIMEOUT_S, NULL};
    if (!command_run(&command, &event, event.text, &error)) {
        return fail(EXIT_FAILURE, &error);
    }
    printf("%s ran and succeeded\n", config->alerts.command);
    return EXIT_SUCCESS;
}

static int show_status(const CoordinatorConfig *config)
{
    Error error;
    char *password = NULL;
    if (!coordinator_password_read(config, &password, &error)) {
        return fail(EXIT_USAGE, &error);
    }
    bool well = false;
    bool answered = status_print(&config->http_address, password, &well, &error);
    free(password);
    if (!answered) {
        return fail(EXIT_FAILURE, &error);
    }
    return well ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* The service's log, unless there is one here or the config names one. */
static int back_up(const CoordinatorConfig *config, const char *copy)
{
    Error error;
    char *path = coordinator_log_path(config, access("shoal.db", F_OK) == 0 ? "." : SYSTEM_FOLDER);
    bool copied = backup_log(path, copy, &error);
    if (copied) {
        printf("Copied %s to %s\n", path, copy);
    }
    free(path);
    return copied ? EXIT_SUCCESS : fail(EXIT_USAGE, &error);
}

static int run_command(const Arguments *arguments, Settings *settings)
{
    Error error;
    CoordinatorConfig config;
    if (!configure(arguments, settings, &config, &error)) {
        return fail(EXIT_USAGE, &error);
    }
    if (arguments->copy) {
        return back_up(&config, arguments->copy);
    }
    if (arguments->command) {
        return strcmp(arguments->command, "status") == 0 ? show_status(&config)
                                                         : test_alert(&config);
    }
    if (!coordinator_run(&config, arguments->check, &error)) {
        return fail(EXIT_USAGE, &error);
    }
    if (arguments->check) {
        puts("The settings are good.");
    }
    return EXIT_SUCCESS;
}

int main(int count, char **words)
{
    Error error;
    Arguments arguments = {0};
    if (!parse_arguments(count, words, &arguments, &error)) {
        return fail(EXIT_USAGE, &error);
    }
    if (arguments.help || arguments.version) {
        fputs(arguments.help ? USAGE : "shoal-coordinator " SHOAL_VERSION "\n", stdout);
        return EXIT_SUCCESS;
    }
    if (arguments.describe) {
        coordinator_config_describe(stdout);
        return EXIT_SUCCESS;
    }
    if (arguments.make_key) {
        return key_create_file(arguments.make_key, &error) ? EXIT_SUCCESS
                                                           : fail(EXIT_USAGE, &error);
    }
    Settings *settings = settings_new();
    int status = run_command(&arguments, settings);
    settings_free(settings);
    return status;
}
