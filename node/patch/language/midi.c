#include "node/patch/language/midi.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const struct {
    const char *name;
    MidiKind kind;
    size_t most_numbers;
} MESSAGES[] = {
    {"NoteOn", MIDI_NOTE_ON, 3},
    {"NoteOff", MIDI_NOTE_OFF, 3},
    {"keyNum", MIDI_KEY, 1},
    {"velocity", MIDI_VELOCITY, 1},
    {"ControlChange", MIDI_CONTROL, 2},
    {"CC", MIDI_CONTROL, 2},
    {"PitchBend", MIDI_BEND, 1},
    {"PB", MIDI_BEND, 1},
};

bool is_midi_name(const char *name)
{
    return strncmp(name, MIDI_PREFIX, strlen(MIDI_PREFIX)) == 0;
}

/* A controller's lone number is its own; any other message's first number is the channel. */
static bool read_numbers(const char *text, size_t most, MidiPattern *pattern)
{
    int numbers[] = {MIDI_ANY, MIDI_ANY, MIDI_ANY};
    size_t count = 0;
    while (count < most && text[0] == ':' && isdigit((unsigned char)text[1])) {
        char *end = NULL;
        numbers[count++] = (int)min_size(strtoul(text + 1, &end, 10), 128);
        text = end;
    }
    bool is_lone = pattern->kind == MIDI_CONTROL && count < 2;
    *pattern = (MidiPattern){pattern->kind, numbers[is_lone], numbers[!is_lone], numbers[2]};
    return !*text && !(is_lone && count == 0) && pattern->channel != 0 && pattern->channel <= 16 &&
           pattern->number < 128 && pattern->velocity < 128;
}

bool midi_pattern_read(const char *name, MidiPattern *pattern, Error *error)
{
    const char *message = name + strlen(MIDI_PREFIX);
    size_t length = strcspn(message, ":");
    for (size_t i = 0; i < COUNT_OF(MESSAGES); i++) {
        pattern->kind = MESSAGES[i].kind;
        if (strlen(MESSAGES[i].name) == length && !strncasecmp(message, MESSAGES[i].name, length) &&
            read_numbers(message + length, MESSAGES[i].most_numbers, pattern)) {
            return true;
        }
    }
    return error_set(
        error,
        "%s is no MIDI message; accepted after MIDI: are NoteOn[:CHANNEL[:KEY]], "
        "NoteOff[:CHANNEL[:KEY]], ControlChange[:CHANNEL]:NUMBER, PitchBend[:CHANNEL], "
        "keyNum and velocity, with channels from 1 to 16",
        name);
}
