/* A sound card's mixer, through alsa-lib. Opening it does not disturb a JACK that has the card. */
#pragma once

#include "node/host/mixer/control.h"

typedef struct Mixer Mixer;

/* `card` is its ALSA ID. */
Mixer *mixer_open(const char *card, Error *error);

/* NULL is ignored. */
void mixer_close(Mixer *mixer);

/* Those that can be set, with the values that they had at the opening. */
ControlList mixer_controls(const Mixer *mixer);

/* Brings the control's `value` up to date. False once the card has gone. */
bool mixer_read(Mixer *mixer, Control *control);

bool mixer_write(Mixer *mixer, const Control *control, const ControlValue *value, Error *error);
