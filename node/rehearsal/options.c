#include "node/rehearsal/options.h"

#include <getopt.h>
#include <string.h>

#include "common/text.h"
#include "node/rehearsal/scene/scene.h"

#define OWN_FLAGS "-options"

/* A flag is a key of some section. One without a value is a switch. */
typedef struct {
    const char *name, *value, *section, *help;
} Flag;

static const Flag FLAGS[] = {
    {"agent", "AGENT", NODE_FLAGS, "what every node plays (squidback)"},
    {"patch", "FILE", NODE_FLAGS, "a patch for every node to play"},
    {"set", "PARAM=VALUE", NULL, "a parameter of the agent or the node; may be repeated"},
    {"nodes", "N", SCENE_FLAGS, "how many nodes, if the scene names none (4)"},
    {"visitors", "N", SCENE_FLAGS, "how many silent visitors wander about (0)"},
    {"ir", "WAV", ROOM_FLAGS, "one node in a measured room"},
    {"loop-gain", "DB", ROOM_FLAGS, "peak of a node's own speaker-to-microphone response (0)"},
    {"noise", "DB", ROOM_FLAGS, "noise at each microphone, in dBFS (-70)"},
    {"input", "WAV", SCENE_FLAGS, "no room: the file's channels are one node's microphones"},
    {"score", "CSV", SCENE_FLAGS, "a walking score; with no scene, it names the nodes"},
    {"seconds", "S", SCENE_FLAGS, "length (60, or that of the score or the input)"},
    {"record-from", "S", SCENE_FLAGS, "play from the start, but keep only what follows (0)"},
    {"rate", "HZ", SCENE_FLAGS, "sample rate (48000)"},
    {"block", "N", SCENE_FLAGS, "samples in a period, and so the delay in each loop (128)"},
    {"seed", "N", SCENE_FLAGS, "the same seed gives the same take (1)"},
    {"out", "DIR", OWN_FLAGS, "folder for the recordings and the report"},
    {"write-responses", "DIR", OWN_FLAGS, "write the room as a WAV for each speaker, and stop"},
    {"threads", "N", OWN_FLAGS, "threads that render; the sound is the same for any number"},
    {"quiet", NULL, OWN_FLAGS, "show no progress, levels or figures"},
    {"studio", NULL, OWN_FLAGS, "hear and change the piece live, in a browser"},
    {"port", "N", OWN_FLAGS, "with --studio: its port on this machine (any that is free)"},
    {"jack", NULL, OWN_FLAGS, "be the room for shoal-node processes on a JACK server"},
    {"jack-name", "NAME", OWN_FLAGS, "with --jack: the client's name (room)"},
    {"wait", NULL, OWN_FLAGS, "with --jack: start when every node is connected"},
    {"freewheel", NULL, OWN_FLAGS, "with --jack: wait, then run faster than real time"},
    {"stream", "FILE", OWN_FLAGS, "with --jack: the listener's ears as raw 16-bit stereo"},
    {"check", NULL, OWN_FLAGS, "read the scene and its files, and stop"},
    {"list", NULL, OWN_FLAGS, "print each node's name, x and y, and stop"},
    {"help", NULL, OWN_FLAGS, "print this"},
    {"version", NULL, OWN_FLAGS, "print the version"},
};

static const Param PARAMS[] = {
    {PARAM_FIELD(Options, out), .kind = PARAM_PATH},
    {PARAM_FIELD(Options, write_responses), .kind = PARAM_PATH},
    {PARAM_FIELD(Options, threads), PARAM_INTEGER, .max = POOL_MAX_THREADS},
    {PARAM_FIELD(Options, quiet), PARAM_SWITCH, .max = 1},
    {PARAM_FIELD(Options, studio), PARAM_SWITCH, .max = 1},
    {PARAM_FIELD(Options, port), PARAM_INTEGER, .max = UINT16_MAX},
    {PARAM_FIELD(Options, jack), PARAM_SWITCH, .max = 1},
    {PARAM_FIELD(Options, wait), PARAM_SWITCH, .max = 1},
    {PARAM_FIELD(Options, freewheel), PARAM_SWITCH, .max = 1},
    {PARAM_FIELD(Options, jack_name), .kind = PARAM_TEXT},
    {PARAM_FIELD(Options, stream), .kind = PARAM_PATH},
};

static const char *const ACTIONS[] = {[ACTION_CHECK] = "check",
                                      [ACTION_LIST] = "list",
                                      [ACTION_HELP] = "help",
                                      [ACTION_VERSION] = "version"};

void options_print_help(FILE *out)
{
    fputs("Usage: shoal-rehearse [SCENE.ini] [FLAG]...\n"
          "                      (--studio | --out DIR | --jack | --write-responses DIR)\n"
          "Plays Shoal's nodes in a modelled or measured room. With no scene, the room is a\n"
          "gallery of 12 by 8 m. Flags override the scene.\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        int width = fprintf(out, "  --%s %s", FLAGS[i].name, FLAGS[i].value ? FLAGS[i].value : "");
        fprintf(out, "%*s%s\n", 25 - width, "", FLAGS[i].help);
    }
    fputs("\nDIR gets speakers.wav, listener.wav, readings.csv, report.json and report.html.\n"
          "Scene files are described in shoal-rehearse(1).\n",
          out);
}

static bool refuse_flag(const char *word, Error *error)
{
    const char *name = word + strspn(word, "-"), *nearest = FLAGS[0].name;
    for (size_t i = 1; i < COUNT_OF(FLAGS); i++) {
        if (names_distance(name, FLAGS[i].name) < names_distance(name, nearest)) {
            nearest = FLAGS[i].name;
        }
    }
    return error_set(error, "%s: unknown flag; the nearest is --%s, and --help lists them all",
                     word, nearest);
}

static bool take_flag(const Flag *flag, const char *value, Options *options, Settings *settings,
                      Error *error)
{
    for (Action action = ACTION_CHECK; action < COUNT_OF(ACTIONS); action++) {
        if (strcmp(flag->name, ACTIONS[action]) == 0) {
            options->action = action;
            return true;
        }
    }
    if (!flag->section) {
        return settings_add_assignment(settings, NODE_FLAGS, value, error);
    }
    char spelling[32];
    snprintf(spelling, sizeof spelling, "--%s", flag->name);
    if (value && !*value) {
        return error_set(error, "%s: it needs a value", spelling);
    }
    settings_add(settings, flag->section, flag->name, value ? value : "true", spelling);
    return true;
}

static bool take_scene(const char *path, Options *options, Error *error)
{
    if (options->scene_path) {
        return error_set(error, "%s: one scene file is accepted, and %s is already given", path,
                         options->scene_path);
    }
    options->scene_path = path;
    return true;
}

static bool take_words(Options *options, Settings *settings, int argc, char **argv, Error *error)
{
    enum { PLAIN_WORD = 1, FIRST_FLAG = 256 };
    struct option known[COUNT_OF(FLAGS) + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++) {
        known[i] = (struct option){FLAGS[i].name, FLAGS[i].value ? required_argument : no_argument,
                                   NULL, FIRST_FLAG + (int)i};
    }
    bool taken = true;
    for (int code, word = optind;
         taken && (code = getopt_long(argc, argv, "-:", known, NULL)) != -1; word = optind) {
        if (code == PLAIN_WORD) {
            taken = take_scene(optarg, options, error);
        } else if (code == ':') {
            taken = error_set(error, "%s: it needs a value", argv[word]);
        } else if (code < FIRST_FLAG) {
            taken = refuse_flag(argv[word], error);
        } else {
            taken = take_flag(&FLAGS[code - FIRST_FLAG], optarg, options, settings, error);
        }
    }
    while (taken && optind < argc) {
        taken = take_scene(argv[optind++], options, error);
    }
    return taken;
}

bool options_parse(Options *options, Settings *settings, int argc, char **argv, Error *error)
{
    *options = (Options){0};
    if (!take_words(options, settings, argc, argv, error) ||
        !settings_read(settings, OWN_FLAGS, (ParamTable)PARAM_TABLE(Options, PARAMS), options,
                       error)) {
        return false;
    }
    if (!options->jack &&
        (options->wait || options->freewheel || options->jack_name || options->stream)) {
        return error_set(error, "--wait, --freewheel, --jack-name and --stream need --jack");
    }
    if (options->write_responses && (options->out || options->jack)) {
        return error_set(error,
                         "--write-responses plays nothing, so --out and --jack cannot go with it");
    }
    if (options->studio && (options->out || options->jack || options->write_responses)) {
        return error_set(error, "--out, --jack and --write-responses cannot go with --studio");
    }
    if (options->port && !options->studio) {
        return error_set(error, "--port needs --studio");
    }
    if (options->studio && options->action == ACTION_RUN) {
        options->action = ACTION_STUDIO;
    }
    if (options->write_responses && options->action == ACTION_RUN) {
        options->action = ACTION_RESPONSES;
    }
    options->wait |= options->freewheel;
    return options->action != ACTION_RUN || options->out || options->jack ||
           error_set(error, "give --out DIR to render or --jack to play live, or open the "
                            "--studio; --help tells more");
}
