#include "node/show/vocabulary.h"

#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "node/link/config.h"
#include "node/show/calendar.h"
#include "node/show/show.h"

/* A # stands for a channel's number. */
typedef struct {
    const char *kind, *keys;
} Words;

#define NODE_IN_A_ROOM                                                                       \
    "loop_gain microphone_distance response microphone speaker_# microphone_# response_# "   \
    "equipment speaker_low_cut speaker_high_cut speaker_clip speaker_latency speaker_sleep " \
    "clock_drift body body_pitch body_ring microphone_swing microphone_agc microphone_gate " \
    "microphone_dc mains_hum mains_frequency supply_ticks card_crosstalk card_monitor "      \
    "dead_speaker dead_microphone dead_from dead_until position room"

static const Words REHEARSAL[] = {
    {"scene", "title seconds record_from rate block seed nodes visitors input score"},
    {"room", "size position reverberation noise loop_gain ir"},
    {"opening", "rooms position width height"},
    {"visitor", "file level start repeat wander response position room"},
    {"listener", "ears hrtf facing level microphone position room"},
    {"link", "rooms delay jitter loss"},
    {"nodes", NODE_IN_A_ROOM},
    {"node", NODE_IN_A_ROOM},
};

static const Words MACHINE[] = {
    {"nodes", "seed"},
    {"node", "seed"},
    {"jack", "connect capture playback"},
    {"osc", "port"},
    {"card", "id microphone rate period periods ports"},
    {"midi", "connect channel start_note start_cc"},
    {"score", "file start loop retrigger"},
    {"hours", "daily monday tuesday wednesday thursday friday saturday sunday closed quiet "
              "quiet_ceiling unknown_time"},
    {"network", "ensemble monitor key_file discovery"},
    {"mixer", ""},
    {"microphone_mixer", ""},
};

const char *const MACHINE_SECTIONS[] = {
    "jack", "osc", "card", "midi", "score", "hours", "network", "mixer", "microphone_mixer", NULL};

bool section_is(const char *section, const char *kind)
{
    return names_equal(section, kind) || show_section_name(section, kind);
}

static void pass_over(Settings *settings, const char *section, const Words *table, size_t count)
{
    for (const Words *words = table; words < table + count; words++) {
        if (!section_is(section, words->kind)) {
            continue;
        }
        settings_pass_over(settings, section, NULL);
        for (const char *rest = words->keys; *rest; rest += strspn(rest, " ")) {
            char key[32];
            size_t length = strcspn(rest, " ");
            snprintf(key, sizeof key, "%.*s", (int)length, rest);
            bool numbered = key[length - 1] == '#';
            for (int channel = 1; numbered && channel <= 8; channel++) {
                key[length - 1] = (char)('0' + channel);
                settings_pass_over(settings, section, key);
            }
            settings_pass_over(settings, section, key);
            rest += length;
        }
    }
}

void pass_over_rehearsal_keys(Settings *settings, const char *section)
{
    pass_over(settings, section, REHEARSAL, COUNT_OF(REHEARSAL));
}

/* Some sections have keys of the user's making. */
static bool is_free_key(const char *section, const char *key)
{
    if (section_is(section, "hours")) {
        return take_weekdays(&key) && *key == '\0';
    }
    if (section_is(section, "midi")) {
        char *end = NULL;
        return take_word(&key, "cc") && strtoul(key, &end, 10) < 128 && end > key && *end == '\0';
    }
    return section_is(section, "mixer") || section_is(section, "microphone_mixer");
}

void pass_over_machine_keys(Settings *settings, const char *section)
{
    pass_over(settings, section, MACHINE, COUNT_OF(MACHINE));
    const char *key;
    for (size_t i = 0; (key = settings_key(settings, section, i)); i++) {
        if (is_free_key(section, key)) {
            settings_pass_over(settings, section, key);
        }
    }
    for (size_t i = 0; section_is(section, LINK_SECTION) && i < LINK_PARAMS.count; i++) {
        settings_pass_over(settings, section, LINK_PARAMS.items[i].name);
    }
}

bool link_has_machine_key(const Settings *settings, const char *section)
{
    bool has = false;
    for (size_t i = LINK_SOUND_PARAMS.count; i < LINK_PARAMS.count; i++) {
        has |= settings_has(settings, section, LINK_PARAMS.items[i].name);
    }
    return has;
}
