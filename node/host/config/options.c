#include "node/host/config/options.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"
#include "common/text.h"
#include "node/host/config/network.h"
#include "node/show/show.h"

typedef struct {
    const char *name;
    const char *argument; /* NULL if it takes none */
    const char *help;
    const char *section, *key; /* the key that it sets, if any */
    const char *value;         /* for a flag without an argument */
    Action action;
} Flag;

static const Flag FLAGS[] = {
    {"--config", "FILE", .help = "read this config or show; flags override it"},
    {"--system-config", NULL, .help = "read shoal.ini from the boot partition or /etc/shoal"},
    {"--name", "NAME", "the node's name, and its JACK client's", "node", .key = "name"},
    {"--agent", "AGENT", "play this agent (squidback)", "node", .key = "agent"},
    {"--patch", "FILE", "play this XML patch", "node", .key = "patch"},
    {"--set", "PARAM=VALUE", "set a parameter, or any key of [node]", .section = "node"},
    {"--seed", "N", "make the same choices at every start", "node", .key = "seed"},
    {"--score", "CSV", "follow this score", "score", .key = "file"},
    {"--score-start", "WHEN", "boot, trigger, or a time such as 19:30", "score", .key = "start"},
    {"--score-loop", NULL, "repeat the score", "score", "loop", .value = "true"},
    {"--osc-port", "PORT", "take OSC from this machine on this port", "osc", .key = "port"},
    {"--no-connect", NULL, "leave the JACK ports unconnected", "jack", "connect", .value = "false"},
    {"--monitor", "HOST:PORT", "also report to this coordinator", "network", .key = "monitor"},
    {"--ensemble", "NAME", "the ensemble that it belongs to", "network", .key = "ensemble"},
    {"--key-file", "FILE", "the ensemble's key", "network", .key = "key_file"},
    {"--no-discovery", NULL, "do not use Avahi", "network", "discovery", .value = "false"},
    {"--link-port", "PORT", "share sound with peers, on this port", "link", .key = "port"},
    {"--peer", "HOST:PORT", "share sound with this peer", "link", .key = "peer"},
    {"--meters", NULL, .help = "print the state, levels and tone as it plays"},
    {"--check", NULL, "check the config, patch and score, without JACK", .action = ACTION_CHECK},
    {"--describe", NULL, "list every key, or with --agent that agent's", .action = ACTION_DESCRIBE},
    {"--schema", NULL, "print the XML Schema of patches", .action = ACTION_SCHEMA},
    {"--doctor", NULL, "check this machine, and say what to fix", .action = ACTION_DOCTOR},
    {"--calibrate", NULL, "measure the room, and suggest settings", .action = ACTION_CALIBRATE},
    {"--response", "WAV", .help = "where --calibrate saves the room's impulse response"},
    {"--show-mixer", NULL, "print the card's present levels", .action = ACTION_SHOW_MIXER},
    {"--save-mixer", NULL, "save them in the config", .action = ACTION_SAVE_MIXER},
    {"--bench", NULL, "time each agent on this machine", .action = ACTION_BENCH},
    {"--make-key", "FILE", "write a new ensemble key", .action = ACTION_MAKE_KEY},
    {"--run-jack", NULL, "run jackd on the card, and keep it running", .action = ACTION_RUN_JACK},
    {"--run-bridge", NULL, "the same for a second card's microphone", .action = ACTION_RUN_BRIDGE},
    {"--write-status", "FILE", "copy this to the boot partition", .action = ACTION_WRITE_STATUS},
    {"--help", NULL, "print this", .action = ACTION_HELP},
    {"--version", NULL, "print the version", .action = ACTION_VERSION},
};

/* getopt_long() would take an abbreviation, which a later flag could give another meaning. */
static bool is_spelt_out(const char *word, const Flag *flag)
{
    return strcspn(word, "=") == strlen(flag->name) && strstr(word, flag->name) == word;
}

/* Says what is wrong with a word that is no flag, or that lacks its value, or has one too many. */
static bool refuse_word(const char *word, Error *error)
{
    if (word[0] != '-') {
        return error_set(error, "unexpected '%s'; a file follows --config, --patch or --score",
                         word);
    }
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const Flag *nearest = FLAGS;
    for (const Flag *flag = FLAGS; flag < FLAGS + COUNT_OF(FLAGS); flag++) {
        if (is_spelt_out(word, flag)) {
            return flag->argument ? error_set(error, "%s needs %s", flag->name, flag->argument)
                                  : error_set(error, "%s takes no value", flag->name);
        }
        if (names_distance(name, flag->name) < names_distance(name, nearest->name)) {
            nearest = flag;
        }
    }
    return error_set(error, "unknown flag %s; the nearest is %s, and --help lists them all", name,
                     nearest->name);
}

static bool apply(Options *options, const Flag *flag, const char *value, Error *error)
{
    if (flag->section) {
        options->overrides[options->override_count++] =
            (Override){flag->name, flag->section, flag->key, value};
    } else if (flag->action != ACTION_PLAY) {
        if (options->action != ACTION_PLAY && options->action != flag->action &&
            flag->action != ACTION_HELP) {
            return error_set(error, "%s: give one thing to do at a time", flag->name);
        }
        options->action = flag->action;
        options->action_file = value;
    } else if (strcmp(flag->name, "--meters") == 0) {
        options->meters = true;
    } else if (strcmp(flag->name, "--response") == 0) {
        options->response_path = value;
    } else if (options->config_path || options->system_config) {
        return error_set(error, "%s: give one config", flag->name);
    } else {
        options->config_path = value;
        options->system_config = !value;
    }
    return true;
}

bool options_parse(Options *options, int count, char *const *words, Error *error)
{
    static const Flag SHORT_HELP = {"-h", .action = ACTION_HELP};
    *options = (Options){.overrides = allocate((size_t)count, sizeof(Override))};
    struct option table[COUNT_OF(FLAGS) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        table[i].name = FLAGS[i].name + strlen("--");
        table[i].has_arg = FLAGS[i].argument ? required_argument : no_argument;
    }
    optind = 0; /* starts afresh */
    for (int at = 1; at < count; at = optind) {
        int index = 0;
        int found = getopt_long(count, words, "+:h", table, &index);
        const Flag *flag = found == 0 ? &FLAGS[index] : found == 'h' ? &SHORT_HELP : NULL;
        if (!flag || !is_spelt_out(words[at], flag) || (flag->argument && !*optarg)) {
            return refuse_word(words[at], error);
        }
        if (!apply(options, flag, flag->argument ? optarg : flag->value, error)) {
            return false;
        }
    }
    return !options->response_path || options->action == ACTION_CALIBRATE ||
           error_set(error, "--response goes with --calibrate");
}

void options_free(Options *options)
{
    free(options->overrides);
}

ConfigFile options_config_file(const Options *options)
{
    return options->system_config ? config_file_of_system() : config_file_at(options->config_path);
}

bool options_may_wait_for_mending(const Options *options, const Error *error)
{
    return options->system_config && error->message[0] != '-'; /* it starts with its source */
}

static const char *given_name(const Options *options)
{
    const char *name = NULL;
    for (size_t i = 0; i < options->override_count; i++) {
        name =
            strcmp(options->overrides[i].flag, "--name") == 0 ? options->overrides[i].value : name;
    }
    return name;
}

static bool add_file(Settings *settings, const ConfigFile *file, const char *name, Error *error)
{
    if (file->doubtful) {
        *error = file->remark;
        return false;
    }
    if (*file->remark.message) {
        log_warning("%s", file->remark.message);
    }
    char host_name[NAME_SIZE];
    network_host_name(host_name);
    return !*file->path || show_add_for_node(settings, file->path, name, host_name, error);
}

Settings *options_settings(const Options *options, Error *error)
{
    Settings *settings = settings_new();
    ConfigFile file = options_config_file(options);
    bool ok = add_file(settings, &file, given_name(options), error);
    for (size_t i = 0; ok && i < options->override_count; i++) {
        Override given = options->overrides[i];
        if (given.key) {
            settings_add(settings, given.section, given.key, given.value, given.flag);
        } else {
            ok = settings_add_assignment(settings, given.section, given.value, error);
        }
    }
    if (!ok) {
        settings_free(settings);
        return NULL;
    }
    return settings;
}

void options_print_help(FILE *out)
{
    enum { HELP_COLUMN = 24 };
    fputs("Usage: shoal-node [FLAG]...\n"
          "Plays one audio feedback agent as a JACK client. Turn the amplifier down first.\n\n",
          out);
    for (const Flag *flag = FLAGS; flag < FLAGS + COUNT_OF(FLAGS); flag++) {
        if (flag->action == ACTION_CHECK) {
            fputs("\nInstead of playing:\n", out);
        }
        int width = fprintf(out, "  %s %s", flag->name, flag->argument ? flag->argument : "");
        fprintf(out, "%*s%s\n", HELP_COLUMN - width, "", flag->help);
    }
    fputs("\nSignals: TERM fades out and stops, HUP reloads, USR1 starts the score,\n"
          "USR2 makes the node identify itself by sound.\n",
          out);
}
