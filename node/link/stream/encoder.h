/* Cuts a node's sound into frames and codes them, once for all who listen. For an adaptive format
 * it steps by half a frame, and codes whole frames, halves or both, as listeners need them.
 * Not for the audio thread; one thread at a time may use it. */
#pragma once

#include "node/link/wire/rtp.h"

typedef struct {
    bool whole, halves;
} FrameLengths;

/* What a step has finished; NULL for nothing. They last until the next step. */
typedef struct {
    const RtpPayload *whole, *half;
} Encoded;

typedef struct Encoder Encoder;

/* `rate_hz` is the node's; `bitrate` is in kbit/s, for Opus. It starts with whole frames alone. */
Encoder *encoder_new(StreamFormat format, double rate_hz, int bitrate);
void encoder_free(Encoder *encoder);

/* Takes samples off the front of `*samples`. True once a step is full, which must then be coded. */
bool encoder_fill(Encoder *encoder, const float **samples, size_t *count);
Encoded encoder_code(Encoder *encoder);

/* Lengths may be chosen, and a listener may change between them, only before a step that starts a
 * whole frame. */
bool encoder_starts_frame(const Encoder *encoder);
void encoder_choose(Encoder *encoder, FrameLengths lengths);
