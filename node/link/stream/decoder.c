#include "node/link/stream/decoder.h"

#include <opus.h>
#include <stdlib.h>

#include "common/memory.h"
#include "node/link/stream/predictor.h"
#include "node/link/wire/big_endian.h"

static const double HOLD_S = 0.04; /* of made-up sound at its full level */
static const double FADE_OUT_S = 0.1;
static const double FADE_IN_S = 0.02;

struct Decoder {
    StreamFormat format;
    OpusDecoder *opus;   /* NULL for L16 */
    Predictor predictor; /* for L16 */
    double missing_s;
    float gain;
};

Decoder *decoder_new(StreamFormat format)
{
    Decoder *decoder = allocate(1, sizeof(Decoder));
    decoder->format = format;
    if (format.codec == CODEC_OPUS) {
        decoder->opus = allocate(1, (size_t)opus_decoder_get_size(1));
        opus_decoder_init(decoder->opus, OPUS_RATE_HZ, 1);
    }
    return decoder;
}

void decoder_free(Decoder *decoder)
{
    if (decoder) {
        free(decoder->opus);
        free(decoder);
    }
}

static bool run_opus(Decoder *decoder, CodedFrame frame, float *samples)
{
    int count = (int)frame.samples;
    if (frame.size > 0 && opus_decode_float(decoder->opus, frame.bytes, (opus_int32)frame.size,
                                            samples, count, 0) == count) {
        return true;
    }
    if (opus_decode_float(decoder->opus, NULL, 0, samples, count, 0) != count) {
        for (int i = 0; i < count; i++) {
            samples[i] = 0;
        }
    }
    return false;
}

/* The first frame after a loss is cross-faded in from the prediction. */
static bool run_l16(Decoder *decoder, CodedFrame frame, float *samples)
{
    size_t count = frame.samples;
    if (frame.size == 0) {
        predictor_continue(&decoder->predictor, samples, count);
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        samples[i] = (float)(int16_t)wire_take(&frame.bytes, 2) / 32768;
    }
    if (decoder->missing_s > 0) {
        float predicted[FRAME_MAX_SAMPLES];
        Predictor onward = decoder->predictor;
        predictor_continue(&onward, predicted, count);
        for (size_t i = 0; i < count; i++) {
            float share = 0.5F + 0.5F * cosf((float)M_PI * (float)i / (float)count);
            samples[i] += share * (predicted[i] - samples[i]);
        }
    }
    predictor_hear(&decoder->predictor, samples, count);
    return true;
}

bool decoder_run(Decoder *decoder, CodedFrame frame, float *samples)
{
    bool real = (decoder->opus ? run_opus : run_l16)(decoder, frame, samples);
    double frame_s = (double)frame.samples / decoder->format.rate_hz;
    decoder->missing_s = real ? 0 : decoder->missing_s + frame_s;

    double fade_s = decoder->missing_s > HOLD_S ? -FADE_OUT_S : FADE_IN_S;
    float step = (float)(1 / (fade_s * decoder->format.rate_hz));
    if (decoder->gain < 1 || step < 0) {
        for (size_t i = 0; i < frame.samples; i++) {
            decoder->gain = clampf(decoder->gain + step, 0, 1);
            samples[i] *= decoder->gain;
        }
    }
    return real;
}
