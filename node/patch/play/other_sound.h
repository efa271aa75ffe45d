/* Hears what is not feedback, whoever's feedback it is.
 *
 * Feedback makes narrow tones, which grow no faster than a loop through a room lets them. So two
 * things in a spectrum belong to other sound: the floor between the tones, and the bins that have
 * suddenly leapt above all that they lately held. Many such bins at once are an onset. */
#pragma once

#include "node/patch/arena.h"

enum { OTHER_SOUND_FRAMES_PER_SECOND = 100 };

typedef struct OtherSound OtherSound;

OtherSound *other_sound_new(double rate_hz, Arena *arena);
SHOAL_REALTIME void other_sound_hear(OtherSound *other, const float *samples, size_t count);

/* Takes the next frame. */
SHOAL_REALTIME void other_sound_measure(OtherSound *other);

/* Over about half a second, from 150 Hz to 6 kHz. */
SHOAL_REALTIME double other_sound_power(const OtherSound *other);

/* True for a tenth of a second from each onset. */
SHOAL_REALTIME bool other_sound_has_onset(const OtherSound *other);
