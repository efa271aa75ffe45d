/* The default stream between two audio threads that are not punctual, on a simulated clock. */
#include <math.h>

#include "node/link/exchange.h"
#include "node/link/stream/encoder.h"
#include "node/link/stream/receiver.h"
#include "tests/support/check.h"

enum { PERIOD = 128 };

static const double RATE_HZ = 48000;
static const double PERIOD_S = PERIOD / 48000.0;
static const double WAKING_S = 0.0003;

typedef struct {
    double due_s;
    double held_until_s; /* cycles that fall due before this are late, and then catch up */
} AudioThread;

typedef struct {
    AudioThread sender, listener;
    double next_tick_s;
    Encoder *encoder;
    Receiver *receiver;
    Exchange *exchange;
    uint32_t sent, timestamp;
    bool sounding;
    double heard_s; /* when the listener first played the tone */
} Pair;

static Pair start(void)
{
    StreamFormat format = stream_format(CODEC_OPUS, RATE_HZ, PARAM_AUTO_INTEGER);
    Pair pair = {.listener.due_s = 0.001,
                 .encoder = encoder_new(format, RATE_HZ, 64),
                 .receiver = receiver_new(format, RATE_HZ, NAN),
                 .exchange = exchange_new(RATE_HZ, 0.001)};
    encoder_choose(pair.encoder, (FrameLengths){.halves = true});
    return pair;
}

static void finish(Pair *pair)
{
    encoder_free(pair->encoder);
    receiver_free(pair->receiver);
    exchange_free(pair->exchange);
}

static void send_period(Pair *pair, double now_s)
{
    float tone[PERIOD];
    for (size_t i = 0; i < PERIOD; i++) {
        tone[i] = pair->sounding ? (float)(0.5 * sin(2 * M_PI * pair->sent++ / 48)) : 0;
    }
    exchange_update(pair->exchange, now_s);
    const float *samples = tone;
    for (size_t count = PERIOD; encoder_fill(pair->encoder, &samples, &count);) {
        RtpPayload bare = {{encoder_code(pair->encoder).half->frames[0]}, 1};
        assert_true(receiver_accept(pair->receiver, pair->timestamp, &bare,
                                    exchange_audio_s(pair->exchange, now_s)));
        pair->timestamp += (uint32_t)bare.frames[0].samples;
    }
    pair->sender.due_s += PERIOD_S;
}

static void play_period(Pair *pair, double now_s)
{
    float samples[PERIOD];
    exchange_pull(pair->exchange, samples, PERIOD, now_s);
    for (size_t i = 0; i < PERIOD; i++) {
        if (fabsf(samples[i]) > 0.15F) {
            pair->heard_s = fmin(pair->heard_s, now_s + (double)i / RATE_HZ);
        }
    }
    pair->listener.due_s += PERIOD_S;
}

static void tick(Pair *pair, double now_s)
{
    double audio_s = 0;
    bool playing = exchange_update(pair->exchange, now_s);
    while (playing && exchange_due(pair->exchange, now_s, &audio_s) > 0) {
        float mix[PERIOD] = {0};
        receiver_add_to(pair->receiver, mix, PERIOD, audio_s);
        exchange_supply(pair->exchange, mix, PERIOD, now_s);
    }
    pair->next_tick_s = fmax(playing ? exchange_next_due_s(pair->exchange) : 0, now_s) + WAKING_S;
}

static double next_cycle_s(AudioThread thread)
{
    return fmax(thread.due_s, thread.held_until_s);
}

static void run_until(Pair *pair, double end_s)
{
    for (;;) {
        double send_s = next_cycle_s(pair->sender), play_s = next_cycle_s(pair->listener);
        double now_s = fmin(pair->next_tick_s, fmin(send_s, play_s));
        if (now_s >= end_s) {
            return;
        }
        (now_s == send_s ? send_period : now_s == play_s ? play_period : tick)(pair, now_s);
    }
}

/* From the sender's cycle to the listener's, by a tone's onset. */
static double delay_s(Pair *pair)
{
    double sent_s = pair->sender.due_s;
    pair->sounding = true;
    pair->heard_s = INFINITY;
    run_until(pair, sent_s + 0.2);
    print_message("%.1f ms\n", 1e3 * (pair->heard_s - sent_s));
    return pair->heard_s - sent_s;
}

/* The machine stands still, and JACK goes on from where it wakes. */
static void xrun(Pair *pair, AudioThread *thread, double lost_s)
{
    thread->due_s += lost_s;
    if (thread == &pair->listener) {
        pair->next_tick_s += lost_s;
    }
}

TEST(xruns_at_either_end_leave_the_delay_under_22_ms)
{
    enum { SENDER = 1, LISTENER = 2 };
    for (int where = SENDER; where <= (SENDER | LISTENER); where++) {
        Pair pair = start();
        for (int i = 1; i <= 8; i++) {
            run_until(&pair, 1.1 * i);
            double lost_s = i % 3 == 1 ? 0.015 : 0.004;
            if (where & SENDER) {
                xrun(&pair, &pair.sender, lost_s);
            }
            if (where & LISTENER) {
                xrun(&pair, &pair.listener, lost_s);
            }
        }
        run_until(&pair, 22);
        assert_between(delay_s(&pair), 0.01, 0.022);
        finish(&pair);
    }
}

TEST(a_sender_that_is_late_and_catches_up_is_waited_for)
{
    Pair pair = start();
    uint64_t concealed_while_learning = 0;
    for (int second = 1; second <= 16; second++) {
        run_until(&pair, second);
        pair.sender.held_until_s = second + 0.02;
        if (second == 10) {
            concealed_while_learning = receiver_status(pair.receiver).concealed;
        }
    }
    run_until(&pair, 16.5);
    assert_true(concealed_while_learning > 0);
    assert_int_equal(receiver_status(pair.receiver).concealed, concealed_while_learning);
    assert_between(delay_s(&pair), 0.02, 0.035);
    finish(&pair);
}

TEST(a_listener_that_is_late_and_catches_up_loses_nothing)
{
    Pair pair = start();
    run_until(&pair, 1);
    uint64_t underruns = exchange_underruns(pair.exchange);
    for (int i = 1; i <= 20; i++) {
        pair.listener.held_until_s = pair.listener.due_s + 1.2 * PERIOD_S;
        run_until(&pair, 1 + 0.13 * i);
    }
    assert_int_equal(exchange_underruns(pair.exchange), underruns);
    assert_int_equal(receiver_status(pair.receiver).concealed, 0);
    assert_between(delay_s(&pair), 0.01, 0.022);
    finish(&pair);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(xruns_at_either_end_leave_the_delay_under_22_ms),
        cmocka_unit_test(a_sender_that_is_late_and_catches_up_is_waited_for),
        cmocka_unit_test(a_listener_that_is_late_and_catches_up_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
