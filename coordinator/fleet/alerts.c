#include "coordinator/fleet/alerts.h"

#include <string.h>

#include "common/text.h"

const AlertType ALERT_TYPES[ALERT_KIND_COUNT] = {
    [ALERT_BAD_CONFIG] = {"bad-config", SEVERITY_ERROR, "Mistake in the config",
                          "Mend that line of the node's file. shoal-node --check tests it."},
    [ALERT_NO_CARD] = {"no-card", SEVERITY_ERROR, "No sound card",
                       "Check that the card is plugged in and is the one that the config names, "
                       "then run shoal-node --doctor."},
    [ALERT_JACK_DOWN] = {"jack-down", SEVERITY_ERROR, "JACK is down",
                         "Check that the sound card is plugged in, then read JACK's journal on "
                         "the node."},
    [ALERT_MISSING_PORT] = {"missing-port", SEVERITY_ERROR, "Missing port",
                            "Check that the card has that many channels, and the names of the "
                            "ports in the node's config."},
    [ALERT_MICROPHONE_BRIDGE] = {"microphone-bridge", SEVERITY_ERROR, "No microphone card",
                                 "Check that the microphone's own card is plugged in, then run "
                                 "shoal-node --doctor."},
    [ALERT_DEAD_MICROPHONE] = {"dead-microphone", SEVERITY_ERROR, "Dead microphone",
                               "Check the microphone's cable, its phantom power and the card's "
                               "capture level."},
    [ALERT_FOREIGN_HOWL] = {"foreign-howl", SEVERITY_ERROR, "A howl from elsewhere",
                            "Switch off the card's direct monitor, and look for a mixer or another "
                            "device that feeds back. The node's ceiling does not limit it."},
    [ALERT_WIRED_LOOP] = {"wired-loop", SEVERITY_ERROR, "The loop is a wire",
                          "Check the speaker's power, volume and cable, and that the input is a "
                          "microphone and not the card's loopback."},
    [ALERT_BROKEN_LOOP] = {"broken-loop", SEVERITY_ERROR, "Broken loop",
                           "Check the speaker's power, volume and cable, and that nothing covers "
                           "the speaker or the microphone."},
    [ALERT_SILENT] = {"silent", SEVERITY_WARNING, "Silent",
                      "Check the node's input gain and the agent's settings, or move the "
                      "microphone closer to the speaker."},
    [ALERT_STUCK_TONE] = {"stuck-tone", SEVERITY_WARNING, "Stuck tone",
                          "Check for a microphone that has slipped toward the speaker, an "
                          "amplifier turned up, or hum."},
    [ALERT_CLIPPING] = {"clipping", SEVERITY_WARNING, "Clipping",
                        "Turn down the microphone's preamplifier or the card's capture level."},
    [ALERT_XRUNS] = {"xruns", SEVERITY_WARNING, "Audio dropouts",
                     "Check JACK's load, the CPU governor and real-time priority, or give JACK "
                     "a longer period."},
    [ALERT_HEAT] = {"heat", SEVERITY_WARNING, "Too hot",
                    "Check the case's ventilation, and move it away from lamps and amplifiers."},
    [ALERT_UNDERVOLTAGE] = {"undervoltage", SEVERITY_WARNING, "Undervoltage",
                            "Check the power supply, its cable, and what else draws power over "
                            "USB."},
    [ALERT_MIXER] = {"mixer", SEVERITY_WARNING, "Mixer not set",
                     "Compare the config's mixer settings with those that shoal-node --doctor "
                     "shows."},
    [ALERT_MIXER_PUT_BACK] = {"mixer-put-back", SEVERITY_WARNING, "A level was put back",
                              "Find who or what raised it. To keep a new level, save it in the "
                              "node's config."},
    [ALERT_CONFIG_WARNING] = {"config-warning", SEVERITY_WARNING, "Doubtful config",
                              "Run shoal-node --check on the node, and mend what it warns of."},
    [ALERT_LOST] = {"lost", SEVERITY_ERROR, "Lost",
                    "Check its power, then its cable or Wi-Fi. It may still be playing."},
    [ALERT_UNHEARD] = {"unheard", SEVERITY_ERROR, "Advertised but unheard",
                       "Check that it has the same ensemble key, and that no firewall blocks the "
                       "coordinator's UDP port."},
    [ALERT_RESTART_LOOP] = {"restart-loop", SEVERITY_ERROR, "Restart loop",
                            "Read the node's journal, and check its power supply and sound card."},
    [ALERT_LOG_FAILING] =
        {"log-failing", SEVERITY_ERROR, "The log cannot be written",
         "Free some space on the coordinator's disk, or move a damaged log away and "
         "start the coordinator again. The nodes keep their records for six hours."},
};

static const Param PARAMS[] = {
    {PARAM_FIELD(AlertConfig, command), PARAM_PATH,
     .help = "A program to run when an alert opens or closes"},
    {PARAM_FIELD(AlertConfig, summary_at), PARAM_TEXT,
     .help = "The local time, such as `9:00`, at which the command gets a daily summary"},
    {PARAM_FIELD(AlertConfig, heartbeat), PARAM_PATH,
     .help = "A program to run at intervals while the coordinator is well"},
    {PARAM_FIELD(AlertConfig, heartbeat_every), PARAM_NUMBER, "s", 60, 1, 86400,
     .help = "That interval"},
    {PARAM_FIELD(AlertConfig, ignore), PARAM_LIST,
     .help = "Alerts that never open: KIND, KIND@NODE or KIND@AGENT"},
    {PARAM_FIELD(AlertConfig, lost_after), PARAM_NUMBER, "s", 4, 1, 86400,
     .help = "A node is lost after this long without a packet"},
    {PARAM_FIELD(AlertConfig, dead_microphone), PARAM_NUMBER, "dB", -95, -140, -20,
     .help = "A microphone whose level stays under this is dead"},
    {PARAM_FIELD(AlertConfig, silent_after), PARAM_NUMBER, "s", 300, 5, 86400,
     .help = "How long a playing node may be inaudible"},
    {PARAM_FIELD(AlertConfig, stuck_after), PARAM_NUMBER, "s", 300, 5, 86400,
     .help = "How long one tone may last"},
    {PARAM_FIELD(AlertConfig, heat), PARAM_NUMBER, NULL, 80, 30, 120,
     .help = "The CPU temperature that is too hot, in degrees Celsius"},
    {PARAM_FIELD(AlertConfig, xruns), PARAM_INTEGER, NULL, 10, 1, 100000,
     .help = "How many xruns, with no 30 s free of them, are too many"},
    {PARAM_FIELD(AlertConfig, restarts), PARAM_INTEGER, NULL, 5, 2, ALERT_MAX_RESTARTS,
     .help = "How many starts in ten minutes are a restart loop"},
};

const ParamTable ALERT_PARAMS = PARAM_TABLE(AlertConfig, PARAMS);

const AlertType *alert_type_named(const char *name)
{
    for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++) {
        if (names_equal(ALERT_TYPES[kind].name, name)) {
            return &ALERT_TYPES[kind];
        }
    }
    return NULL;
}

/* The kind that "KIND" or "KIND@WHO" names. */
static const AlertType *ignored_type(const char *item)
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(item, "@"), item);
    return alert_type_named(text_trim(name));
}

bool alert_config_check(const AlertConfig *config, Error *error)
{
    for (size_t i = 0; i < config->ignore.count; i++) {
        TextItem item = config->ignore.items[i];
        if (!ignored_type(item.text)) {
            error_at(error, item.source, "ignore: \"%s\" is not an alert; the alerts are",
                     item.text);
            for (size_t kind = 0; kind < ALERT_KIND_COUNT; kind++) {
                error_append(error, "%s %s", kind ? "," : "", ALERT_TYPES[kind].name);
            }
            return false;
        }
    }
    return true;
}

bool alert_is_ignored(const AlertConfig *config, AlertKind kind, const char *node,
                      const char *agent)
{
    for (size_t i = 0; i < config->ignore.count; i++) {
        const char *item = config->ignore.items[i].text;
        const char *who = strchr(item, '@');
        who = who ? who + 1 + strspn(who + 1, " ") : NULL;
        if (ignored_type(item) == &ALERT_TYPES[kind] &&
            (!who || names_equal(who, node) || names_equal(who, agent))) {
            return true;
        }
    }
    return false;
}
