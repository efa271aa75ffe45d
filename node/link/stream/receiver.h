/* One peer's sound, from packets to samples at our own rate:
 *
 *     jitter buffer > decoder > resampler, steered by the drift loop > fade
 *
 * It listens for a quarter of a second before it plays, and again after every silence.
 * Times are by the audio clock, in seconds: a packet's is that of the latest sample that may have
 * been asked for when it came, or NaN if that clock may have slipped. Not for the audio thread; one
 * thread at a time may use it. */
#pragma once

#include "node/link/wire/rtp.h"

enum { RECEIVER_MAX_BLOCK = 256 };

typedef struct {
    double fill_s;
    double delay_s;     /* from the sender's agent to this block, but for the network's least */
    double drift;       /* how much faster the sender's clock runs */
    double loss;        /* 0..1, on the network and before repair, over some seconds */
    uint64_t concealed; /* frames that had to be made up */
    uint64_t starts;
    Protection wanted, arriving; /* PROTECTION_FIXED unless the stream is adaptive */
} ReceiverStatus;

typedef struct Receiver Receiver;

/* `buffer_s` is the fill to keep, or NaN to follow the jitter. */
Receiver *receiver_new(StreamFormat format, double rate_hz, double buffer_s);
void receiver_free(Receiver *receiver);

/* False for a packet that has come before, or whose timestamp does not belong. */
bool receiver_accept(Receiver *receiver, uint32_t timestamp, const RtpPayload *payload,
                     double time_s);

/* Adds its sound to `mix`, whose first sample is at `time_s`. */
void receiver_add_to(Receiver *receiver, float *mix, size_t count, double time_s);

/* Fades it out or in. It starts as wanted. */
void receiver_want(Receiver *receiver, bool wanted);

/* Where its fade stands, 0..1. It is 0 while nothing plays. */
float receiver_level(const Receiver *receiver);

ReceiverStatus receiver_status(const Receiver *receiver);
