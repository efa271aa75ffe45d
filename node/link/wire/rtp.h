/* Sound on the wire: mono RTP (RFC 3550) that carries L16 (RFC 3551), Opus (RFC 7587), or Opus
 * with copies of the frames before it (RFC 2198). All frames of a stream have one length, unless
 * it is adaptive: then each packet has the protection that the listener last asked for. */
#pragma once

#include "node/link/config.h"

enum {
    RTP_HEADER_BYTES = 12,
    RTP_MAX_BYTES = 1232, /* IPv6's smallest MTU, less the headers */
    OPUS_RATE_HZ = 48000,
    OPUS_FRAME_SAMPLES = 480,
    ADAPTIVE_REDUNDANCY = 2,
    FRAME_MAX_SAMPLES = OPUS_FRAME_SAMPLES,
    FRAME_MAX_BYTES = 512,
    STREAM_MIN_RATE_HZ = 8000,
    STREAM_MAX_RATE_HZ = 192000,
};

typedef struct {
    Codec codec;
    uint32_t rate_hz;
    size_t redundancy; /* earlier frames in each packet */
    bool adaptive;     /* Opus whose frames may be halved, and their copies left out */
} StreamFormat;

/* What a listener asks of a sender. The numbers are those on the wire. */
typedef enum {
    PROTECTION_FIXED, /* the sender's format, unchanging */
    PROTECTION_NONE,  /* half frames */
    PROTECTION_LIGHT, /* half frames, with copies */
    PROTECTION_FULL,  /* whole frames, with copies */
} Protection;

typedef struct {
    uint8_t payload_type;
    uint16_t sequence;
    uint32_t timestamp;
    uint32_t ssrc;
} RtpHeader;

typedef struct {
    const uint8_t *bytes;
    size_t size;
    size_t samples;
} CodedFrame;

/* What one packet carries: a frame, and then the ones before it, from the newest to the oldest. */
typedef struct {
    CodedFrame frames[1 + LINK_MAX_REDUNDANCY];
    size_t count;
} RtpPayload;

typedef struct {
    _Alignas(uint32_t) uint8_t bytes[RTP_MAX_BYTES]; /* libsrtp reads it by words */
    size_t size;
} RtpPacket;

/* What a node at `rate_hz` sends with this codec. `redundancy` is as in LinkConfig. */
StreamFormat stream_format(Codec codec, double rate_hz, int redundancy);
bool stream_format_valid(StreamFormat format);

/* Of its shortest frame, by which frames are numbered. */
size_t stream_frame_samples(StreamFormat format);
double stream_frame_s(StreamFormat format);

/* A new stream's header, with a random source and random counters. */
RtpHeader rtp_begin(StreamFormat format);

/* Builds a packet, and moves the header on to the next. */
void rtp_write(RtpHeader *header, const RtpPayload *payload, RtpPacket *packet);

/* Both are false for what Shoal would not have sent. The payload points into the packet. */
bool rtp_read_header(const RtpPacket *packet, RtpHeader *header);
bool rtp_read_payload(const RtpPacket *packet, StreamFormat format, RtpPayload *payload);
