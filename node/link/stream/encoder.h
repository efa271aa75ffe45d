/* Cuts a node's sound into frames and codes them, once for all who listen. Not for the audio
 * thread; one thread at a time may use it. */
#pragma once

#include "node/link/wire/rtp.h"

typedef struct Encoder Encoder;

/* `rate_hz` is the node's; `bitrate` is in kbit/s, for Opus. */
Encoder *encoder_new(StreamFormat format, double rate_hz, int bitrate);
void encoder_free(Encoder *encoder);

/* Takes samples off the front of `*samples` until a frame is full. Returns its payload, which
 * lasts until the next call, or NULL once they are used up. */
const RtpPayload *encoder_take(Encoder *encoder, const float **samples, size_t *count);
