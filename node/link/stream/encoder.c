#include "node/link/stream/encoder.h"

#include <opus.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/link/stream/resampler.h"
#include "node/link/wire/big_endian.h"

enum {
    HISTORY = 1 + LINK_MAX_REDUNDANCY,
    COMPLEXITY = 5, /* of 10; the least that has the pitch filter, which tones gain from */
    EXPECTED_LOSS_PERCENT = 10, /* makes frames lean less on those before */
};

/* Codes frames of one length. */
typedef struct {
    bool running;
    OpusEncoder *opus; /* NULL for L16 */
    uint8_t coded[HISTORY][FRAME_MAX_BYTES];
    size_t next_slot;
    RtpPayload payload;
} Coder;

struct Encoder {
    StreamFormat format;
    Resampler *resampler; /* NULL when the node runs at the stream's rate */
    float *waiting;
    size_t waiting_count;
    float frame[FRAME_MAX_SAMPLES];
    size_t frame_count, whole_count;
    Coder whole, half;
};

/* The low-delay mode codes music only, which suits feedback. At a constant rate, packet sizes say
 * nothing of what the microphone hears. */
static OpusEncoder *make_opus(int bitrate)
{
    OpusEncoder *opus = allocate(1, (size_t)opus_encoder_get_size(1));
    opus_encoder_init(opus, OPUS_RATE_HZ, 1, OPUS_APPLICATION_RESTRICTED_LOWDELAY);
    opus_encoder_ctl(opus, OPUS_SET_BITRATE(1000 * bitrate));
    opus_encoder_ctl(opus, OPUS_SET_VBR(0));
    opus_encoder_ctl(opus, OPUS_SET_COMPLEXITY(COMPLEXITY));
    opus_encoder_ctl(opus, OPUS_SET_PACKET_LOSS_PERC(EXPECTED_LOSS_PERCENT));
    return opus;
}

static size_t samples_needed(const Encoder *encoder)
{
    size_t count = stream_frame_samples(encoder->format);
    return encoder->resampler ? resampler_needs(encoder->resampler, count) : count;
}

Encoder *encoder_new(StreamFormat format, double rate_hz, int bitrate)
{
    Encoder *encoder = allocate(1, sizeof(Encoder));
    encoder->format = format;
    encoder->whole_count = format.adaptive ? OPUS_FRAME_SAMPLES : stream_frame_samples(format);
    encoder->whole.running = true;
    encoder->whole.opus = format.codec == CODEC_OPUS ? make_opus(bitrate) : NULL;
    encoder->half.opus = format.adaptive ? make_opus(bitrate) : NULL;
    if (round(rate_hz) != format.rate_hz) {
        encoder->resampler = resampler_new(rate_hz, format.rate_hz, FRAME_MAX_SAMPLES);
    }
    /* The first step takes the most, since it also fills the resampler. */
    encoder->waiting = allocate(samples_needed(encoder), sizeof(float));
    return encoder;
}

void encoder_free(Encoder *encoder)
{
    if (encoder) {
        resampler_free(encoder->resampler);
        free(encoder->whole.opus);
        free(encoder->half.opus);
        free(encoder->waiting);
        free(encoder);
    }
}

bool encoder_starts_frame(const Encoder *encoder)
{
    return encoder->frame_count == 0;
}

/* Opus may change its frame length at any frame, and its state may be copied. A coder that has
 * stood idle takes over the other's, so that its listeners hear one unbroken stream. */
static void wake(Coder *coder, const Coder *other)
{
    if (!coder->running) {
        coder->payload.count = 0;
        if (other->running) {
            memcpy(coder->opus, other->opus, (size_t)opus_encoder_get_size(1));
        }
    }
}

void encoder_choose(Encoder *encoder, FrameLengths lengths)
{
    if (lengths.whole) {
        wake(&encoder->whole, &encoder->half);
    }
    if (lengths.halves) {
        wake(&encoder->half, &encoder->whole);
    }
    encoder->whole.running = lengths.whole;
    encoder->half.running = lengths.halves;
}

bool encoder_fill(Encoder *encoder, const float **samples, size_t *count)
{
    size_t needed = samples_needed(encoder);
    size_t taken = min_size(*count, needed - encoder->waiting_count);
    memcpy(encoder->waiting + encoder->waiting_count, *samples, taken * sizeof(float));
    encoder->waiting_count += taken;
    *samples += taken;
    *count -= taken;
    return encoder->waiting_count == needed;
}

static size_t code_frame(OpusEncoder *opus, const float *samples, size_t count, uint8_t *bytes)
{
    if (opus) {
        int size = opus_encode_float(opus, samples, (int)count, bytes, FRAME_MAX_BYTES);
        return size > 0 ? (size_t)size : 0;
    }
    for (size_t i = 0; i < count; i++) {
        wire_put(&bytes, (uint16_t)lrintf(clampf(samples[i] * 32768, -32768, 32767)), 2);
    }
    return count * sizeof(int16_t);
}

static const RtpPayload *run_coder(Coder *coder, const float *samples, size_t count, size_t copies)
{
    if (!coder->running) {
        return NULL;
    }
    uint8_t *bytes = coder->coded[coder->next_slot];
    coder->next_slot = (coder->next_slot + 1) % HISTORY;
    RtpPayload *payload = &coder->payload;
    memmove(payload->frames + 1, payload->frames, LINK_MAX_REDUNDANCY * sizeof(CodedFrame));
    payload->frames[0] = (CodedFrame){bytes, code_frame(coder->opus, samples, count, bytes), count};
    payload->count = min_size(payload->count, copies) + 1;
    return payload;
}

Encoded encoder_code(Encoder *encoder)
{
    size_t count = stream_frame_samples(encoder->format);
    float *step = encoder->frame + encoder->frame_count;
    if (encoder->resampler) {
        resampler_run(encoder->resampler, encoder->waiting, step, count);
    } else {
        memcpy(step, encoder->waiting, count * sizeof(float));
    }
    encoder->waiting_count = 0;
    encoder->frame_count = (encoder->frame_count + count) % encoder->whole_count;

    size_t copies = encoder->format.redundancy;
    Encoded encoded = {.half = run_coder(&encoder->half, step, count, copies)};
    if (encoder->frame_count == 0) {
        encoded.whole = run_coder(&encoder->whole, encoder->frame, encoder->whole_count, copies);
    }
    return encoded;
}
