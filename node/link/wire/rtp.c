#include "node/link/wire/rtp.h"

#include <opus.h>
#include <string.h>

#include "common/net/identity.h"
#include "node/link/wire/big_endian.h"

enum {
    RTP_VERSION_2 = 0x80, /* with no padding, extension or contributing source */
    PAYLOAD_L16 = 96,
    PAYLOAD_OPUS = 97,
    PAYLOAD_REDUNDANT = 98,
    BLOCK_FOLLOWS = 0x80,
    BLOCK_HEADER_BYTES = 4,
    BLOCK_LENGTH_BITS = 10,
};

StreamFormat stream_format(Codec codec, double rate_hz, int redundancy)
{
    if (codec == CODEC_L16) {
        return (StreamFormat){codec, (uint32_t)lround(rate_hz), 0, false};
    }
    bool adaptive = redundancy == PARAM_AUTO_INTEGER;
    return (StreamFormat){codec, OPUS_RATE_HZ, adaptive ? ADAPTIVE_REDUNDANCY : (size_t)redundancy,
                          adaptive};
}

bool stream_format_valid(StreamFormat format)
{
    if (format.codec == CODEC_OPUS) {
        return format.rate_hz == OPUS_RATE_HZ && format.redundancy <= LINK_MAX_REDUNDANCY &&
               (!format.adaptive || format.redundancy == ADAPTIVE_REDUNDANCY);
    }
    return format.codec == CODEC_L16 && format.redundancy == 0 && !format.adaptive &&
           format.rate_hz >= STREAM_MIN_RATE_HZ && format.rate_hz <= STREAM_MAX_RATE_HZ;
}

/* L16 frames divide the usual JACK periods, so that no sample waits for the next period. */
size_t stream_frame_samples(StreamFormat format)
{
    if (format.codec == CODEC_OPUS) {
        return format.adaptive ? OPUS_FRAME_SAMPLES / 2 : OPUS_FRAME_SAMPLES;
    }
    return format.rate_hz <= 48000 ? 128 : 256;
}

double stream_frame_s(StreamFormat format)
{
    return (double)stream_frame_samples(format) / format.rate_hz;
}

static uint8_t payload_type(StreamFormat format)
{
    if (format.codec == CODEC_L16) {
        return PAYLOAD_L16;
    }
    return format.redundancy > 0 ? PAYLOAD_REDUNDANT : PAYLOAD_OPUS;
}

/* SRTP cannot follow a sequence that wraps before its first packet has arrived, so it starts in
 * the lower half. */
RtpHeader rtp_begin(StreamFormat format)
{
    return (RtpHeader){payload_type(format), (uint16_t)(id_random() & 0x7fff),
                       (uint32_t)id_random(), (uint32_t)id_random()};
}

void rtp_write(RtpHeader *header, const RtpPayload *payload, RtpPacket *packet)
{
    size_t samples = payload->frames[0].samples;
    uint8_t *cursor = packet->bytes;
    wire_put(&cursor, RTP_VERSION_2, 1);
    wire_put(&cursor, header->payload_type, 1);
    wire_put(&cursor, header->sequence++, 2);
    wire_put(&cursor, header->timestamp, 4);
    wire_put(&cursor, header->ssrc, 4);
    header->timestamp += (uint32_t)samples;

    if (header->payload_type == PAYLOAD_REDUNDANT) {
        for (size_t age = payload->count - 1; age > 0; age--) {
            wire_put(&cursor, BLOCK_FOLLOWS | PAYLOAD_OPUS, 1);
            wire_put(&cursor, age * samples << BLOCK_LENGTH_BITS | payload->frames[age].size, 3);
        }
        wire_put(&cursor, PAYLOAD_OPUS, 1);
    }
    for (size_t age = payload->count; age-- > 0;) {
        cursor = mempcpy(cursor, payload->frames[age].bytes, payload->frames[age].size);
    }
    packet->size = (size_t)(cursor - packet->bytes);
}

bool rtp_read_header(const RtpPacket *packet, RtpHeader *header)
{
    const uint8_t *cursor = packet->bytes;
    if (packet->size <= RTP_HEADER_BYTES || wire_take(&cursor, 1) != RTP_VERSION_2) {
        return false;
    }
    header->payload_type = (uint8_t)wire_take(&cursor, 1);
    header->sequence = (uint16_t)wire_take(&cursor, 2);
    header->timestamp = (uint32_t)wire_take(&cursor, 4);
    header->ssrc = (uint32_t)wire_take(&cursor, 4);
    return true;
}

/* An adaptive stream's frames say how long they are. 0 for a length that does not belong. */
static size_t frame_samples(CodedFrame frame, StreamFormat format)
{
    if (frame.size == 0 || frame.size > FRAME_MAX_BYTES) {
        return 0;
    }
    if (!format.adaptive) {
        return stream_frame_samples(format);
    }
    int samples = opus_packet_get_nb_samples(frame.bytes, (opus_int32)frame.size, OPUS_RATE_HZ);
    return samples == OPUS_FRAME_SAMPLES || samples == OPUS_FRAME_SAMPLES / 2 ? (size_t)samples : 0;
}

/* Takes the older frames off the front of frames[0], which leaves the newest there. */
static bool split_redundant(RtpPayload *payload, StreamFormat format)
{
    const uint8_t *cursor = payload->frames[0].bytes;
    const uint8_t *end = cursor + payload->frames[0].size;
    size_t older = 0;
    while (older < format.redundancy &&
           end - cursor > (ptrdiff_t)(older + 1) * BLOCK_HEADER_BYTES &&
           cursor[older * BLOCK_HEADER_BYTES] == (BLOCK_FOLLOWS | PAYLOAD_OPUS)) {
        older++;
    }
    if (cursor[older * BLOCK_HEADER_BYTES] != PAYLOAD_OPUS) {
        return false;
    }
    const uint8_t *data = cursor + older * BLOCK_HEADER_BYTES + 1;
    for (size_t age = older; age > 0; age--) {
        size_t block = (size_t)wire_take(&cursor, BLOCK_HEADER_BYTES) & 0xffffff;
        size_t size = block & ((1U << BLOCK_LENGTH_BITS) - 1);
        if (size > (size_t)(end - data)) {
            return false;
        }
        CodedFrame *frame = &payload->frames[age];
        *frame = (CodedFrame){.bytes = data, .size = size};
        frame->samples = frame_samples(*frame, format);
        if (block >> BLOCK_LENGTH_BITS != age * frame->samples) {
            return false;
        }
        data += size;
    }
    payload->frames[0] = (CodedFrame){.bytes = data, .size = (size_t)(end - data)};
    payload->count = older + 1;
    return true;
}

bool rtp_read_payload(const RtpPacket *packet, StreamFormat format, RtpPayload *payload)
{
    if (packet->size <= RTP_HEADER_BYTES || packet->bytes[1] != payload_type(format)) {
        return false;
    }
    *payload = (RtpPayload){
        {{.bytes = packet->bytes + RTP_HEADER_BYTES, .size = packet->size - RTP_HEADER_BYTES}}, 1};
    if (format.redundancy > 0 && !split_redundant(payload, format)) {
        return false;
    }
    CodedFrame *newest = &payload->frames[0];
    newest->samples = frame_samples(*newest, format);
    for (size_t age = 1; age < payload->count; age++) {
        if (payload->frames[age].samples != newest->samples) {
            return false;
        }
    }
    return newest->samples > 0 &&
           (format.codec != CODEC_L16 || newest->size == newest->samples * sizeof(int16_t));
}
