#include "coordinator/fleet/alerts.h"

#include <string.h>

#include "common/text.h"

const AlertType ALERT_TYPES[ALERT_KIND_COUNT] = {
    [ALERT_JACK_DOWN] = {"jack-down", SEVERITY_ERROR, "JACK is down",
                         "Check that the sound card is plugged in, then read JACK's journal on "
                         "the node."},
    [ALERT_DEAD_MICROPHONE] = {"dead-microphone", SEVERITY_ERROR, "Dead microphone",
                               "Check the microphone's cable, its phantom power and the card's "
                               "capture level."},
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
                     "Check the DSP load, the CPU governor and real-time priority, or give JACK "
                     "a longer period."},
    [ALERT_HEAT] = {"heat", SEVERITY_WARNING, "Too hot",
                    "Check the case's ventilation, and move it away from lamps and amplifiers."},
    [ALERT_UNDERVOLTAGE] = {"undervoltage", SEVERITY_WARNING, "Undervoltage",
                            "Check the power supply, its cable, and what else draws power over "
                            "USB."},
    [ALERT_LOST] = {"lost", SEVERITY_ERROR, "Lost",
                    "Check its power, then its cable or Wi-Fi. It may still be playing."},
    [ALERT_UNHEARD] = {"unheard", SEVERITY_ERROR, "Advertised but unheard",
                       "Check that it has the same ensemble key, and that no firewall blocks the "
                       "coordinator's UDP port."},
    [ALERT_RESTART_LOOP] = {"restart-loop", SEVERITY_ERROR, "Restart loop",
                            "Read the node's journal, and check its power supply and sound card."},
    [ALERT_LOG_FAILING] = {"log-failing", SEVERITY_ERROR, "The log cannot be written",
                           "Free some space on the coordinator's disk. The nodes keep their "
                           "records for six hours."},
};

static const Param PARAMS[] = {
    {PARAM_FIELD(AlertConfig, command), PARAM_PATH,
     .help = "A program to run when an alert opens or closes"},
    {PARAM_FIELD(AlertConfig, ignore), PARAM_LIST,
     .help = "Alerts that never open: KIND, KIND@NODE or KIND@AGENT"},
    {PARAM_FIELD(AlertConfig, lost_after), PARAM_NUMBER, "s", 4, 1, 86400,
     .help = "A node is lost after this long without a packet"},
    {PARAM_FIELD(AlertConfig, dead_microphone), PARAM_NUMBER, "dB", -95, -140, -20,
     .help = "A microphone whose level stays under this is dead"},
    {PARAM_FIELD(AlertConfig, silent_after), PARAM_NUMBER, "s", 300, 5, 86400,
     .help = "How long a playing node may stay under -80 dB"},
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

/* Every rule has one shape. Each second brings some evidence, and the alert opens when there is
 * enough. A calm stretch with none closes it and clears the count, so a fault that comes and goes
 * gives one alert and not a hundred. An unknown number fails every comparison: it is no evidence.
 */
typedef struct {
    double evidence, enough;
    int calm_s;
} Finding;

static const float SILENT_DB = -80, AUDIBLE_DB = -60;
static const float SAME_TONE_RATIO = 1.03f; /* half a semitone */
static const float COOLED_BY_C = 5;
enum { TONE_CHANGE_S = 3 };

static bool holds_tone(AlertWatch *watch, const Meters *meters)
{
    bool tone_has_gone = watch->calm_s[ALERT_STUCK_TONE] >= TONE_CHANGE_S;
    if (tone_has_gone || !(watch->held_tone_hz > 0)) {
        watch->held_tone_hz = meters->tone_hz;
    }
    return meters->output_db > AUDIBLE_DB &&
           meters->tone_hz > watch->held_tone_hz / SAME_TONE_RATIO &&
           meters->tone_hz < watch->held_tone_hz * SAME_TONE_RATIO;
}

static Finding examine(AlertWatch *watch, const AlertConfig *config, AlertKind kind,
                       const Record *record, bool open)
{
    const Meters *meters = &record->meters;
    bool playing = record->state == NODE_PLAYING;
    /* One fault gives one alert: a dead microphone also breaks the loop, and both end the sound. */
    bool deaf = playing && meters->input_db < config->dead_microphone;
    bool broken = playing && !deaf && record->loop == REPORTED_LOOP_BROKEN;
    bool silent = playing && !deaf && !broken && meters->output_db < SILENT_DB;

    switch (kind) {
    case ALERT_JACK_DOWN:
        return (Finding){record->state == NODE_NO_AUDIO, 4, 2};
    case ALERT_DEAD_MICROPHONE:
        return (Finding){deaf, 10, 2};
    case ALERT_BROKEN_LOOP:
        return (Finding){broken, 10, 5};
    case ALERT_SILENT:
        return (Finding){silent, config->silent_after, 2};
    case ALERT_STUCK_TONE:
        return (Finding){playing && holds_tone(watch, meters), config->stuck_after, TONE_CHANGE_S};
    case ALERT_CLIPPING:
        return (Finding){playing && record->clipped_samples > 0, 10, 30};
    case ALERT_XRUNS:
        return (Finding){playing ? record->xruns : 0, config->xruns, 30};
    case ALERT_HEAT:
        return (Finding){record->temperature_c >= config->heat - (open ? COOLED_BY_C : 0), 10, 30};
    default:
        return (Finding){record->undervoltage > 0, 1, 60};
    }
}

bool alert_observe(AlertWatch *watch, const AlertConfig *config, AlertKind kind,
                   const Record *record, bool open)
{
    Finding finding = examine(watch, config, kind, record, open);
    if (finding.evidence > 0) {
        watch->calm_s[kind] = 0;
        watch->evidence[kind] += finding.evidence;
        return open || watch->evidence[kind] >= finding.enough;
    }
    if (watch->calm_s[kind] < finding.calm_s && ++watch->calm_s[kind] < finding.calm_s) {
        return open;
    }
    watch->evidence[kind] = 0;
    return false;
}

void alert_describe(const AlertWatch *watch, AlertKind kind, const Record *record,
                    char text[ALERT_TEXT_SIZE])
{
    const size_t size = ALERT_TEXT_SIZE;
    double evidence = watch->evidence[kind];
    switch (kind) {
    case ALERT_JACK_DOWN:
        snprintf(text, size, "The node is running, but JACK gives it no audio.");
        break;
    case ALERT_DEAD_MICROPHONE:
        snprintf(text, size, "The microphone gives no signal.");
        break;
    case ALERT_BROKEN_LOOP:
        snprintf(text, size, "The microphone does not hear the speaker.");
        break;
    case ALERT_SILENT:
        snprintf(text, size, "The node has made no sound for %.0f s.", evidence);
        break;
    case ALERT_STUCK_TONE:
        snprintf(text, size, "A tone of %.0f Hz has lasted %.0f s.", watch->held_tone_hz, evidence);
        break;
    case ALERT_CLIPPING:
        snprintf(text, size, "The microphone's signal keeps reaching full scale.");
        break;
    case ALERT_XRUNS:
        snprintf(text, size, "The sound has had %.0f xruns in a short time.", evidence);
        break;
    case ALERT_HEAT:
        snprintf(text, size, "The CPU is at %.0f °C.", record->temperature_c);
        break;
    default:
        snprintf(text, size, "The supply voltage is too low.");
        break;
    }
}
