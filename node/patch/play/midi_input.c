#include "node/patch/play/midi_input.h"

enum { NOTE_OFF = 0x80, NOTE_ON = 0x90, CONTROL_CHANGE = 0xb0, PITCH_BEND = 0xe0 };
enum { CHANNELS = 16, KEYS = 128, HIGHEST = 127, ALL_SOUND_OFF = 120, ALL_NOTES_OFF = 123 };
enum { EVERY_CHANNEL = 0 };

struct MidiInput {
    Worksheet *sheet;
    List cells;
    Moment moment;
    bool down[1 + CHANNELS][KEYS];
    int held_key;
};

MidiInput *midi_input_new(const Patch *patch, Worksheet *sheet, Arena *arena)
{
    MidiInput *input = arena_allocate(arena, 1, sizeof *input);
    input->sheet = sheet;
    for (size_t i = 0; i < patch->cells.count; i++) {
        if (((const Cell *)patch->cells.items[i])->kind == CELL_MIDI) {
            list_add(arena, &input->cells, patch->cells.items[i]);
        }
    }
    return input;
}

static bool fits(int wanted, int given)
{
    return wanted == MIDI_ANY || wanted == given;
}

/* `message.velocity` is any message's second number. */
static void deliver(MidiInput *input, MidiPattern message)
{
    double share = (double)message.velocity / HIGHEST;
    bool delivered = false;
    for (size_t i = 0; i < input->cells.count; i++) {
        const Cell *cell = input->cells.items[i];
        MidiPattern wanted = cell->midi;
        bool of_note = wanted.kind == MIDI_KEY || wanted.kind == MIDI_VELOCITY;
        if (message.kind != (of_note ? MIDI_NOTE_ON : wanted.kind) ||
            !(message.channel == EVERY_CHANNEL || fits(wanted.channel, message.channel)) ||
            !fits(wanted.number, message.number) || !fits(wanted.velocity, message.velocity)) {
            continue;
        }
        delivered = true;
        if (wanted.kind <= MIDI_NOTE_OFF) {
            worksheet_note(input->sheet, cell, (Note){message.number, share});
        } else if (wanted.kind == MIDI_BEND) {
            worksheet_feed(input->sheet, cell,
                           (message.velocity * 128 + message.number) / 8192.0 - 1);
        } else {
            worksheet_feed(input->sheet, cell, wanted.kind == MIDI_KEY ? message.number : share);
        }
    }
    if (delivered) {
        worksheet_update(input->sheet, input->moment);
    }
}

static void release(MidiInput *input, int channel, int key, int velocity)
{
    if (input->down[channel][key]) {
        input->down[channel][key] = false;
        deliver(input, (MidiPattern){MIDI_NOTE_OFF, channel, key, velocity});
    }
}

/* Some drum pads never let go, so a key that is down is let go first. */
static void press(MidiInput *input, int channel, int key, int velocity)
{
    release(input, channel, key, 0);
    input->down[channel][key] = true;
    deliver(input, (MidiPattern){MIDI_NOTE_ON, channel, key, velocity});
}

void midi_input_take(MidiInput *input, const uint8_t message[3], Moment moment)
{
    int kind = message[0] & 0xf0;
    int channel = (message[0] & 0x0f) + 1;
    int number = message[1];
    int value = message[2];
    if ((number | value) > HIGHEST) {
        return;
    }
    input->moment = moment;
    if (kind == NOTE_ON && value > 0) {
        press(input, channel, number, value);
    } else if (kind == NOTE_ON || kind == NOTE_OFF) {
        release(input, channel, number, value);
    } else if (kind == CONTROL_CHANGE && (number == ALL_NOTES_OFF || number == ALL_SOUND_OFF)) {
        for (int key = 0; key < KEYS; key++) {
            release(input, channel, key, 0);
        }
    } else if (kind == CONTROL_CHANGE || kind == PITCH_BEND) {
        deliver(input, (MidiPattern){kind == PITCH_BEND ? MIDI_BEND : MIDI_CONTROL, channel, number,
                                     value});
    }
}

void midi_input_hold_key(MidiInput *input, int key, Moment moment)
{
    input->moment = moment;
    release(input, EVERY_CHANNEL, input->held_key, 0);
    input->held_key = key;
    if (key > 0) {
        press(input, EVERY_CHANNEL, key, HIGHEST);
    }
}
