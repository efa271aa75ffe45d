/* The latest coded frames of a stream, by their number, in whatever order they come. Its size is
 * fixed: a frame takes the place of the one a whole buffer before it. A whole frame of an adaptive
 * stream takes two numbers, and is kept under the first. One thread at a time may use it. */
#pragma once

#include "node/link/wire/rtp.h"

/* How much sound it holds: the longest `buffer` that may be set, and room for jitter on top. */
#define JITTER_BUFFER_S 1.5

typedef struct JitterBuffer JitterBuffer;

JitterBuffer *jitter_buffer_new(StreamFormat format);
void jitter_buffer_free(JitterBuffer *buffer);

/* `number` is that of the payload's newest frame, and is far from 0. False if that
 * packet has come before. */
bool jitter_buffer_put(JitterBuffer *buffer, int64_t number, const RtpPayload *payload);

/* It has no bytes if it is missing. */
CodedFrame jitter_buffer_get(const JitterBuffer *buffer, int64_t number);

/* Whether the frame came in its own packet. */
bool jitter_buffer_has_original(const JitterBuffer *buffer, int64_t number);
