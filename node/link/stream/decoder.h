/* Turns coded frames back into sound, and makes up those that are missing. Made-up sound fades away
 * if it lasts. Not for the audio thread; one thread at a time may use it. */
#pragma once

#include "node/link/wire/rtp.h"

typedef struct Decoder Decoder;

Decoder *decoder_new(StreamFormat format);
void decoder_free(Decoder *decoder);

/* Fills the frame's `samples`. A frame with no bytes is missing. Returns false if the sound was
 * made up. */
bool decoder_run(Decoder *decoder, CodedFrame frame, float *samples);
