#include "node/link/stream/receiver.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/link/stream/decoder.h"
#include "node/link/stream/drift_loop.h"
#include "node/link/stream/jitter_buffer.h"
#include "node/link/stream/protection.h"
#include "node/link/stream/resampler.h"

static const double FADE_S = 0.25;
static const double GIVE_UP_S = 0.25;    /* of made-up sound, which has faded away by then */
static const double MAX_EXCESS_S = 0.04; /* more would take too long to play off */
static const double LOSS_MEMORY_S = 5;
static const double OVERDUE_S = 0.04; /* beyond the jitter, when a packet counts as lost */
static const double OPUS_LOOK_AHEAD_S = 0.0025;

/* Frames are numbered from here, so that no timestamp can reach below 0. */
static const int64_t FIRST_NUMBER = INT64_C(1) << 32;

struct Receiver {
    StreamFormat format;
    size_t frame_samples;
    double frame_s, rate_hz; /* frames are counted by the shortest */
    int64_t span;            /* how many of those the latest packet took */

    JitterBuffer *buffer;
    int64_t oldest, newest; /* since the last silence; 0 for none */
    uint32_t newest_timestamp;
    Arrivals arrivals;
    DriftLoop loop;
    double expected, received; /* packets, slowly forgotten */
    ProtectionLoop protection;
    int64_t judged; /* the first frame not yet counted as come or lost */

    Decoder *decoder; /* NULL unless it plays */
    Resampler *resampler;
    int64_t next; /* the frame after `frame` */
    float frame[FRAME_MAX_SAMPLES];
    size_t frame_count, frame_left;
    double target_s, error_s; /* of the fill */
    double missing_s;

    bool wanted;
    float level;
    ReceiverStatus status;
};

Receiver *receiver_new(StreamFormat format, double rate_hz, double buffer_s)
{
    Receiver *receiver = allocate(1, sizeof(Receiver));
    receiver->format = format;
    receiver->frame_samples = stream_frame_samples(format);
    receiver->frame_s = stream_frame_s(format);
    receiver->rate_hz = rate_hz;
    receiver->buffer = jitter_buffer_new(format);
    receiver->resampler = resampler_new(format.rate_hz, rate_hz, RECEIVER_MAX_BLOCK);
    arrivals_init(&receiver->arrivals);
    receiver->loop.fixed_s = buffer_s;
    receiver->loop.repair_s = (double)format.redundancy * receiver->frame_s;
    receiver->span = 1;
    receiver->wanted = true;
    if (format.adaptive) {
        protection_init(&receiver->protection);
        receiver->status.wanted = receiver->status.arriving = PROTECTION_NONE;
    }
    return receiver;
}

static void stop(Receiver *receiver)
{
    decoder_free(receiver->decoder);
    resampler_free(receiver->resampler);
    receiver->decoder = NULL;
    receiver->resampler =
        resampler_new(receiver->format.rate_hz, receiver->rate_hz, RECEIVER_MAX_BLOCK);
    receiver->level = 0;
    receiver->oldest = 0;
    arrivals_restart(&receiver->arrivals);
}

void receiver_free(Receiver *receiver)
{
    if (receiver) {
        decoder_free(receiver->decoder);
        resampler_free(receiver->resampler);
        jitter_buffer_free(receiver->buffer);
        free(receiver);
    }
}

/* By the sender's clock. */
static double frame_time_s(const Receiver *receiver, int64_t number)
{
    return (double)(number - FIRST_NUMBER) * receiver->frame_s;
}

static int64_t span_of(const Receiver *receiver, CodedFrame frame)
{
    return (int64_t)(frame.samples / receiver->frame_samples);
}

/* How much sooner a packet's first sample is needed than that of a shortest frame at its end. */
static double overhang_s(const Receiver *receiver)
{
    return (double)(receiver->span - 1) * receiver->frame_s;
}

static void count_packet(Receiver *receiver, int64_t advance, int64_t span)
{
    if (advance > 0) {
        double keep = 1 - (double)span * receiver->frame_s / LOSS_MEMORY_S;
        receiver->expected =
            keep * receiver->expected + (double)(receiver->oldest ? advance : span);
        receiver->received *= keep;
    }
    receiver->received += (double)span;
}

/* Judges the frames that can no longer be merely late, and makes room in the buffer for the
 * protection that it wants before that comes. */
static void follow_loss(Receiver *receiver, const RtpPayload *latest)
{
    double patience_s = OVERDUE_S + receiver->loop.margin_s;
    while ((double)(receiver->newest - receiver->judged) * receiver->frame_s > patience_s) {
        bool came = jitter_buffer_has_original(receiver->buffer, receiver->judged);
        int64_t span =
            came ? span_of(receiver, jitter_buffer_get(receiver->buffer, receiver->judged)) : 1;
        protection_note(&receiver->protection, frame_time_s(receiver, receiver->judged),
                        (double)span * receiver->frame_s, !came);
        receiver->judged += span;
    }
    ReceiverStatus *status = &receiver->status;
    status->wanted = receiver->protection.wanted;
    status->arriving = receiver->span > 1  ? PROTECTION_FULL
                       : latest->count > 1 ? PROTECTION_LIGHT
                                           : PROTECTION_NONE;
    receiver->loop.tight = status->wanted == PROTECTION_NONE;
    static const double FRAMES_TO_WAIT[] = {
        [PROTECTION_LIGHT] = ADAPTIVE_REDUNDANCY,
        [PROTECTION_FULL] = 2 * ADAPTIVE_REDUNDANCY + 1,
    };
    receiver->loop.repair_s =
        fmax(FRAMES_TO_WAIT[status->wanted], FRAMES_TO_WAIT[status->arriving]) * receiver->frame_s;
}

bool receiver_accept(Receiver *receiver, uint32_t timestamp, const RtpPayload *payload,
                     double time_s)
{
    if (!receiver->newest) {
        receiver->newest = FIRST_NUMBER;
        receiver->newest_timestamp = timestamp - (uint32_t)receiver->frame_samples;
    }
    /* The difference is right across the timestamp's wrap. */
    int32_t samples_ahead = (int32_t)(timestamp - receiver->newest_timestamp);
    int64_t number = receiver->newest + samples_ahead / (int32_t)receiver->frame_samples;
    if (samples_ahead % (int32_t)receiver->frame_samples != 0 ||
        !jitter_buffer_put(receiver->buffer, number, payload)) {
        return false;
    }
    int64_t span = span_of(receiver, payload->frames[0]);
    int64_t last = number + span - 1;
    int64_t advance = last - receiver->newest;
    count_packet(receiver, advance, span);
    if (!receiver->oldest) {
        receiver->oldest = receiver->judged = number;
    }
    if (advance > 0) {
        receiver->newest = last;
        receiver->newest_timestamp += (uint32_t)advance * (uint32_t)receiver->frame_samples;
        receiver->span = span;
        if (receiver->format.adaptive) {
            follow_loss(receiver, payload);
        }
    }
    /* A packet leaves when its last sample is made, so the floor is the same for any length. */
    arrivals_add(&receiver->arrivals, time_s, time_s - frame_time_s(receiver, last));
    return true;
}

/* A stall, here or on the way, leaves a backlog. Returns whether one was passed over. */
static bool shed_backlog(Receiver *receiver)
{
    double held_s = (double)(receiver->newest - receiver->next) * receiver->frame_s;
    double excess_s = fmin(receiver->error_s, held_s - receiver->target_s);
    if (excess_s < MAX_EXCESS_S) {
        return false;
    }
    int64_t frames = (int64_t)(excess_s / receiver->frame_s) / receiver->span * receiver->span;
    receiver->next += frames;
    receiver->error_s -= (double)frames * receiver->frame_s;
    return true;
}

/* How long a missing frame is taken to be: as the latest, if it is in step with that. */
static int64_t missing_span(const Receiver *receiver)
{
    bool in_step = (receiver->newest + 1 - receiver->next) % receiver->span == 0;
    bool followed = jitter_buffer_get(receiver->buffer, receiver->next + 1).size > 0;
    return in_step && !followed ? receiver->span : 1;
}

static double missing_span_s(const Receiver *receiver)
{
    return (double)missing_span(receiver) * receiver->frame_s;
}

/* A missing frame is made up, which is also the chance to mend the fill unheard: by passing over
 * others that are missing, or by waiting for this one. With nothing newer in the buffer it is
 * more likely late than lost, so it is waited for too. */
static void decode_next(Receiver *receiver)
{
    bool splicing = shed_backlog(receiver); /* a made-up frame joins the two ends */
    CodedFrame frame =
        splicing ? (CodedFrame){0} : jitter_buffer_get(receiver->buffer, receiver->next);
    while (!splicing && frame.size == 0 && receiver->next < receiver->newest &&
           receiver->error_s > missing_span_s(receiver) / 2) {
        receiver->error_s -= missing_span_s(receiver);
        receiver->next += missing_span(receiver);
        frame = jitter_buffer_get(receiver->buffer, receiver->next);
    }
    if (frame.size == 0) {
        frame.samples = (size_t)missing_span(receiver) * receiver->frame_samples;
    }
    double frame_s = (double)frame.samples / receiver->format.rate_hz;
    if (frame.size == 0 &&
        (receiver->next > receiver->newest || receiver->error_s < -frame_s / 2)) {
        receiver->error_s += frame_s;
    } else {
        receiver->next += span_of(receiver, frame);
    }
    bool real = decoder_run(receiver->decoder, frame, receiver->frame);
    receiver->frame_count = receiver->frame_left = frame.samples;
    receiver->missing_s = real ? 0 : receiver->missing_s + frame_s;
    receiver->status.concealed += !real;
}

static void read_samples(Receiver *receiver, float *samples, size_t count)
{
    while (count > 0) {
        if (receiver->frame_left == 0) {
            decode_next(receiver);
        }
        size_t taken = min_size(count, receiver->frame_left);
        const float *from = receiver->frame + receiver->frame_count - receiver->frame_left;
        samples = mempcpy(samples, from, taken * sizeof(float));
        receiver->frame_left -= taken;
        count -= taken;
    }
}

static double look_ahead_s(const Receiver *receiver)
{
    return resampler_delay(receiver->resampler) / receiver->format.rate_hz;
}

/* Starts at the very sample that gives the target fill, once that is in the buffer. */
static bool start(Receiver *receiver, double time_s)
{
    if (!receiver->wanted || !receiver->arrivals.known) {
        return false;
    }
    double head_s = time_s - arrivals_floor_s(&receiver->arrivals, time_s) -
                    drift_loop_target_s(&receiver->loop, &receiver->arrivals) -
                    look_ahead_s(receiver);
    receiver->next = FIRST_NUMBER + (int64_t)floor(head_s / receiver->frame_s);
    receiver->next -= (receiver->newest + 1 - receiver->next) % receiver->span != 0;
    if (receiver->next < receiver->oldest) {
        return false;
    }
    receiver->decoder = decoder_new(receiver->format);
    receiver->error_s = receiver->missing_s = 0;
    receiver->status.starts++;
    size_t passed =
        (size_t)((head_s - frame_time_s(receiver, receiver->next)) * receiver->format.rate_hz);
    decode_next(receiver);
    receiver->frame_left -= min_size(passed, receiver->frame_left);
    return true;
}

static void steer(Receiver *receiver, double time_s, double span_s)
{
    double unread = (double)receiver->frame_left + resampler_surplus(receiver->resampler);
    double head_s = frame_time_s(receiver, receiver->next) - unread / receiver->format.rate_hz;
    double fill_s = time_s - head_s - arrivals_floor_s(&receiver->arrivals, time_s);
    receiver->target_s = drift_loop_target_s(&receiver->loop, &receiver->arrivals);
    receiver->error_s = fill_s - receiver->target_s;
    if (receiver->missing_s > 0) {
        return;
    }
    receiver->status.fill_s = fill_s - overhang_s(receiver);
    resampler_set_speed(receiver->resampler, drift_loop_steer(&receiver->loop, &receiver->arrivals,
                                                              receiver->error_s, span_s));
}

static void add_faded(Receiver *receiver, const float *samples, float *mix, size_t count)
{
    bool rising = receiver->wanted && receiver->missing_s < GIVE_UP_S;
    if (rising && receiver->level == 1) {
        for (size_t i = 0; i < count; i++) {
            mix[i] += samples[i];
        }
        return;
    }
    float step = (float)((rising ? 1 : -1) / (FADE_S * receiver->rate_hz));
    float level = receiver->level;
    for (size_t i = 0; i < count; i++) {
        level = clampf(level + step, 0, 1);
        mix[i] += samples[i] * level * level * (3 - 2 * level);
    }
    receiver->level = level;
}

void receiver_add_to(Receiver *receiver, float *mix, size_t count, double time_s)
{
    if (!receiver->decoder && !start(receiver, time_s)) {
        return;
    }
    float decoded[RESAMPLER_MAX_INPUT];
    float resampled[RECEIVER_MAX_BLOCK];
    steer(receiver, time_s, (double)count / receiver->rate_hz);
    read_samples(receiver, decoded, resampler_needs(receiver->resampler, count));
    resampler_run(receiver->resampler, decoded, resampled, count);
    add_faded(receiver, resampled, mix, count);
    if (receiver->level == 0) {
        stop(receiver);
    }
}

void receiver_want(Receiver *receiver, bool wanted)
{
    receiver->wanted = wanted;
}

float receiver_level(const Receiver *receiver)
{
    return receiver->level;
}

ReceiverStatus receiver_status(const Receiver *receiver)
{
    ReceiverStatus status = receiver->status;
    bool opus = receiver->format.codec == CODEC_OPUS;
    status.delay_s = status.fill_s + overhang_s(receiver) + receiver->frame_s +
                     (opus ? OPUS_LOOK_AHEAD_S : 0) + look_ahead_s(receiver);
    status.drift = -receiver->arrivals.slope;
    status.loss = clamp(1 - receiver->received / receiver->expected, 0, 1);
    return status;
}
