#include "coordinator/fleet/rules.h"

#include <math.h>

static const float SILENT_DB = -80, AUDIBLE_DB = -60;
static const float SAME_TONE_RATIO = 1.03f; /* half a semitone */
static const float COOLED_BY_C = 5;

enum { TONE_CHANGE_S = 3 };

enum {
    NO_AUDIO = ALERT_BIT(ALERT_BAD_CONFIG) | ALERT_BIT(ALERT_NO_CARD),
    UNPLUGGED = ALERT_BIT(ALERT_MISSING_PORT) | ALERT_BIT(ALERT_MICROPHONE_BRIDGE),
    HOWLING = ALERT_BIT(ALERT_FOREIGN_HOWL),
    WIRED = ALERT_BIT(ALERT_WIRED_LOOP),
    DEAF = UNPLUGGED | ALERT_BIT(ALERT_DEAD_MICROPHONE) | HOWLING | WIRED,
};

typedef struct {
    double enough; /* 0 when a setting gives it */
    int calm_s;
    bool of_sound;   /* only a playing node can tell */
    AlertSet causes; /* one fault gives one alert, so beside these its signs are no evidence */
    const char *text;
} Rule;

static const Rule RULES[RECORD_ALERT_COUNT] = {
    [ALERT_BAD_CONFIG] = {1, 2, .text = "The node cannot use its config."},
    [ALERT_NO_CARD] = {1, 2, .text = "The sound card cannot be opened."},
    [ALERT_JACK_DOWN] = {4, 2, false, NO_AUDIO, "The node is running, but JACK gives it no audio."},
    [ALERT_MISSING_PORT] = {1, 2, .text = "A channel has no JACK port to connect to."},
    [ALERT_MICROPHONE_BRIDGE] = {1, 2, .text = "No sound comes from the microphone's card."},
    [ALERT_DEAD_MICROPHONE] = {10, 2, true, UNPLUGGED, "The microphone gives no signal."},
    [ALERT_FOREIGN_HOWL] = {1, 5, true, 0, "A microphone hears a howl that is not the node's."},
    [ALERT_WIRED_LOOP] = {1, 5, true, 0, "A microphone hears the speaker only through a wire."},
    [ALERT_BROKEN_LOOP] = {10, 5, true, DEAF, "The microphone does not hear the speaker."},
    [ALERT_SILENT] = {0, 2, true, DEAF | ALERT_BIT(ALERT_BROKEN_LOOP), ""},
    [ALERT_STUCK_TONE] = {0, TONE_CHANGE_S, true, HOWLING | WIRED, ""},
    [ALERT_CLIPPING] = {10, 30, true, HOWLING | WIRED,
                        "The microphone's signal keeps reaching full scale."},
    [ALERT_XRUNS] = {0, 30, true, 0, ""},
    [ALERT_HEAT] = {10, 30, .text = ""},
    [ALERT_UNDERVOLTAGE] = {1, 60, .text = "The supply voltage is too low."},
    [ALERT_MIXER] = {1, 2, .text = "A mixer setting cannot be applied."},
    [ALERT_MIXER_PUT_BACK] = {1, 2, .text = "An output level had been raised, and was put back."},
    [ALERT_CONFIG_WARNING] = {1, 2, .text = "The node has a warning about its config."},
};

AlertKind alert_of_trouble(TroubleKind trouble)
{
    static const AlertKind ALERTS[TROUBLE_KIND_COUNT] = {
        [TROUBLE_BAD_CONFIG] = ALERT_BAD_CONFIG,
        [TROUBLE_CONFIG_WARNING] = ALERT_CONFIG_WARNING,
        [TROUBLE_NO_CARD] = ALERT_NO_CARD,
        [TROUBLE_MISSING_PORT] = ALERT_MISSING_PORT,
        [TROUBLE_MICROPHONE_BRIDGE] = ALERT_MICROPHONE_BRIDGE,
        [TROUBLE_MIXER] = ALERT_MIXER,
        [TROUBLE_MIXER_PUT_BACK] = ALERT_MIXER_PUT_BACK,
        [TROUBLE_DEAD_MICROPHONE] = ALERT_DEAD_MICROPHONE,
        [TROUBLE_WIRED_LOOP] = ALERT_WIRED_LOOP,
        [TROUBLE_FOREIGN_HOWL] = ALERT_FOREIGN_HOWL,
    };
    return ALERTS[trouble];
}

/* An unknown number fails every comparison, so it is no fault. */
Symptoms symptoms_of(const Record *record, const AlertConfig *config)
{
    const Meters *meters = &record->meters;
    bool found[RECORD_ALERT_COUNT] = {
        [ALERT_JACK_DOWN] = record->state == NODE_NO_AUDIO,
        [ALERT_DEAD_MICROPHONE] = meters->input_db < config->dead_microphone,
        [ALERT_BROKEN_LOOP] = record->loop == REPORTED_LOOP_BROKEN,
        [ALERT_SILENT] = record->inaudible ||
                         meters->output_db<SILENT_DB, [ALERT_CLIPPING] = record->clipped_samples> 0,
        [ALERT_UNDERVOLTAGE] = record->undervoltage > 0,
    };
    for (TroubleKind trouble = 0; trouble < TROUBLE_KIND_COUNT; trouble++) {
        found[alert_of_trouble(trouble)] |= record->troubles >> trouble & 1;
    }
    Symptoms symptoms = {
        .uptime_s = record->uptime_s,
        .sequence = record->sequence,
        .tone_hz = meters->output_db > AUDIBLE_DB ? meters->tone_hz : 0,
        .xruns = record->xruns,
        .temperature_c = record->temperature_c,
        .state = record->state,
        .loop = record->loop,
    };
    for (int kind = 0; kind < RECORD_ALERT_COUNT; kind++) {
        symptoms.faults |= found[kind] ? ALERT_BIT(kind) : 0;
    }
    return symptoms;
}

static bool holds_tone(AlertWatch *watch, float tone_hz)
{
    bool tone_has_gone = watch->calm_s[ALERT_STUCK_TONE] >= TONE_CHANGE_S;
    if (tone_has_gone || !(watch->held_tone_hz > 0)) {
        watch->held_tone_hz = tone_hz;
    }
    return tone_hz > watch->held_tone_hz / SAME_TONE_RATIO &&
           tone_hz < watch->held_tone_hz * SAME_TONE_RATIO;
}

static double evidence_of(AlertWatch *watch, const AlertConfig *config, AlertKind kind,
                          const Symptoms *symptoms, bool open)
{
    switch (kind) {
    case ALERT_STUCK_TONE:
        return holds_tone(watch, symptoms->tone_hz);
    case ALERT_XRUNS:
        return symptoms->xruns;
    case ALERT_HEAT:
        return symptoms->temperature_c >= config->heat - (open ? COOLED_BY_C : 0);
    default:
        return (symptoms->faults & ALERT_BIT(kind)) != 0;
    }
}

static double enough_for(const AlertConfig *config, AlertKind kind)
{
    switch (kind) {
    case ALERT_SILENT:
        return config->silent_after;
    case ALERT_STUCK_TONE:
        return config->stuck_after;
    case ALERT_XRUNS:
        return config->xruns;
    default:
        return RULES[kind].enough;
    }
}

static bool can_tell(AlertKind kind, const Symptoms *symptoms)
{
    bool undecided = kind == ALERT_BROKEN_LOOP && symptoms->loop == REPORTED_LOOP_SEARCHING;
    return !RULES[kind].of_sound || (symptoms->state == NODE_PLAYING && !undecided);
}

/* Returns whether the alert should be open. */
static bool weigh(AlertWatch *watch, const AlertConfig *config, AlertKind kind, double evidence,
                  bool open)
{
    if (evidence > 0) {
        watch->calm_s[kind] = 0;
        watch->evidence[kind] += evidence;
        bool opens = !open && watch->evidence[kind] >= enough_for(config, kind);
        watch->fresh |= opens ? ALERT_BIT(kind) : 0;
        return open || opens;
    }
    /* A node that has just begun to play has not had time to find its faults again. */
    if (open && RULES[kind].of_sound && !(watch->fresh & ALERT_BIT(kind)) &&
        watch->played_s < FAULTS_FOUND_WITHIN_S) {
        return true;
    }
    int calm_s = RULES[kind].calm_s;
    if (watch->calm_s[kind] < calm_s && ++watch->calm_s[kind] < calm_s) {
        return open;
    }
    watch->evidence[kind] = 0;
    return false;
}

AlertSet watch_observe(AlertWatch *watch, const AlertConfig *config, const Symptoms *symptoms,
                       AlertSet open)
{
    if (symptoms->state == NODE_STOPPED) {
        return 0;
    }
    if (symptoms->state != NODE_PLAYING) {
        watch->played_s = 0;
        watch->fresh = 0;
    } else if (watch->played_s < FAULTS_FOUND_WITHIN_S) {
        watch->played_s++;
    }
    for (AlertKind kind = 0; kind < (AlertKind)RECORD_ALERT_COUNT; kind++) {
        if (can_tell(kind, symptoms)) {
            bool was_open = open & ALERT_BIT(kind);
            bool explained = (symptoms->faults | open) & RULES[kind].causes;
            double evidence = explained ? 0 : evidence_of(watch, config, kind, symptoms, was_open);
            open &= ~ALERT_BIT(kind);
            open |= weigh(watch, config, kind, evidence, was_open) ? ALERT_BIT(kind) : 0;
        }
    }
    return open;
}

void watch_describe(const AlertWatch *watch, AlertKind kind, const Symptoms *symptoms,
                    char text[TEXT_SIZE])
{
    const size_t size = TEXT_SIZE;
    double evidence = watch->evidence[kind];
    switch (kind) {
    case ALERT_SILENT:
        snprintf(text, size, "The piece has made no sound for %.0f s.", evidence);
        break;
    case ALERT_STUCK_TONE:
        snprintf(text, size, "A tone of %.0f Hz has lasted %.0f s.", watch->held_tone_hz, evidence);
        break;
    case ALERT_XRUNS:
        snprintf(text, size, "The sound has had %.0f xruns in a short time.", evidence);
        break;
    case ALERT_HEAT:
        snprintf(text, size, "The CPU is at %.0f °C.", symptoms->temperature_c);
        break;
    default:
        snprintf(text, size, "%s", RULES[kind].text);
        break;
    }
}
