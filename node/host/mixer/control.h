/* One control of a sound card's mixer: what it is for, and its values as people write them.
 * Nothing here touches a card. */
#pragma once

#include "node/host/config/mixer.h"

enum { CONTROL_MAX_CHANNELS = 32, CONTROL_NAME_SIZE = 64, CONTROL_SCALE_WORDS = 64 };

typedef enum { CONTROL_SWITCH, CONTROL_LEVEL, CONTROL_CHOICE } ControlKind;

typedef enum {
    ROLE_OTHER,
    ROLE_INPUT,
    ROLE_OUTPUT,         /* a higher value is louder in the room */
    ROLE_MONITOR,        /* sends the microphone to the speaker inside the card, past the ceiling */
    ROLE_AUTOMATIC_GAIN, /* fights the node's own trim */
} ControlRole;

/* For each channel: 0 or 1, a step of a level, or the index of a choice. */
typedef struct {
    long channels[CONTROL_MAX_CHANNELS];
} ControlValue;

typedef struct {
    char name[CONTROL_NAME_SIZE]; /* as `amixer controls` has it; a second of one name ends ",1" */
    unsigned number;              /* ALSA's, until the card is unplugged */
    ControlKind kind;
    size_t channel_count;
    long min, max;
    bool has_db;
    unsigned scale[CONTROL_SCALE_WORDS]; /* ALSA's description of the steps in dB */
    char (*choices)[CONTROL_NAME_SIZE];  /* 0 to max */
    ControlValue value;                  /* as last read */

    bool held; /* Shoal has a value for it, which is `wanted` */
    ControlValue wanted;
} Control;

typedef struct {
    Control *items;
    size_t count;
} ControlList;

typedef struct {
    char text[CONTROL_MAX_CHANNELS * CONTROL_NAME_SIZE];
} ControlText;

/* Judged by ALSA's conventions for names. */
ControlRole control_role(const char *name);

/* A level between two steps takes the lower one. */
bool control_parse(const Control *control, const char *text, ControlValue *value, Error *error);

/* control_parse() reads it back to the same level. */
ControlText control_show(const Control *control, const ControlValue *value);

/* The value at which it does nothing. False for a choice that has none such. */
bool control_off(const Control *control, ControlValue *value);
