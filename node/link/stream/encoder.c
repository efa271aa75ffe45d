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

struct Encoder {
    StreamFormat format;
    OpusEncoder *opus;    /* NULL for L16 */
    Resampler *resampler; /* NULL when the node runs at the stream's rate */
    float *waiting;
    size_t waiting_count;
    uint8_t coded[HISTORY][FRAME_MAX_BYTES];
    size_t next_slot;
    RtpPayload payload;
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
    if (format.codec == CODEC_OPUS) {
        encoder->opus = make_opus(bitrate);
    }
    if (round(rate_hz) != format.rate_hz) {
        encoder->resampler = resampler_new(rate_hz, format.rate_hz, FRAME_MAX_SAMPLES);
    }
    /* The first frame takes the most, since it also fills the resampler. */
    encoder->waiting = allocate(samples_needed(encoder), sizeof(float));
    return encoder;
}

void encoder_free(Encoder *encoder)
{
    if (encoder) {
        resampler_free(encoder->resampler);
        free(encoder->opus);
        free(encoder->waiting);
        free(encoder);
    }
}

static size_t code_frame(Encoder *encoder, const float *samples, uint8_t *bytes)
{
    size_t count = stream_frame_samples(encoder->format);
    if (encoder->opus) {
        int size = opus_encode_float(encoder->opus, samples, (int)count, bytes, FRAME_MAX_BYTES);
        return size > 0 ? (size_t)size : 0;
    }
    for (size_t i = 0; i < count; i++) {
        wire_put(&bytes, (uint16_t)lrintf(clampf(samples[i] * 32768, -32768, 32767)), 2);
    }
    return count * sizeof(int16_t);
}

static void finish_frame(Encoder *encoder)
{
    float resampled[FRAME_MAX_SAMPLES];
    const float *samples = encoder->waiting;
    if (encoder->resampler) {
        resampler_run(encoder->resampler, encoder->waiting, resampled,
                      stream_frame_samples(encoder->format));
        samples = resampled;
    }
    encoder->waiting_count = 0;

    uint8_t *bytes = encoder->coded[encoder->next_slot];
    encoder->next_slot = (encoder->next_slot + 1) % HISTORY;
    RtpPayload *payload = &encoder->payload;
    memmove(payload->frames + 1, payload->frames, LINK_MAX_REDUNDANCY * sizeof(CodedFrame));
    payload->frames[0] = (CodedFrame){bytes, code_frame(encoder, samples, bytes)};
    payload->count = min_size(payload->count, encoder->format.redundancy) + 1;
}

const RtpPayload *encoder_take(Encoder *encoder, const float **samples, size_t *count)
{
    size_t needed = samples_needed(encoder);
    size_t taken = min_size(*count, needed - encoder->waiting_count);
    memcpy(encoder->waiting + encoder->waiting_count, *samples, taken * sizeof(float));
    encoder->waiting_count += taken;
    *samples += taken;
    *count -= taken;
    if (encoder->waiting_count < needed) {
        return NULL;
    }
    finish_frame(encoder);
    return &encoder->payload;
}
