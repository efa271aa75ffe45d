#include "node/link/peers/contact.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/memory.h"

static const double GREETING_INTERVAL_S = 1;
static const double URGENT_INTERVAL_S = 0.2;
static const double WAITING_INTERVAL_S = 0.1; /* so that sound is back within a second */
static const double QUIET_S = 2.5;            /* two greetings have not come */
static const double SILENT_S = 5;             /* too many to be lost by chance */
static const double MAX_LEAP_S = 1;

/* SRTP loses count after 32,768 missing packets, which is 43 s at the least. */
static const double STALE_STREAM_S = 20;

/* The same from both sides and after any restart, so that choices are stable and mostly mutual. */
static uint64_t rank_pair(const char *a, const char *b)
{
    static const uint8_t HASH_KEY[crypto_shorthash_KEYBYTES];
    char pair[2 * NAME_SIZE];
    bool in_order = strcmp(a, b) < 0;
    int length = snprintf(pair, sizeof pair, "%s\n%s", in_order ? a : b, in_order ? b : a);
    uint64_t rank = 0;
    crypto_shorthash((uint8_t *)&rank, (const uint8_t *)pair, (size_t)length, HASH_KEY);
    return rank;
}

uint32_t contact_clock_us(double time_s)
{
    return (uint32_t)(int64_t)(time_s * 1e6);
}

Contact *contact_new(const Self *self, const Greeting *greeting, const UdpPath *path, double now_s)
{
    Contact *contact = allocate(1, sizeof(Contact));
    contact->path = *path;
    contact->round_trip_s = NAN;
    contact->next_greeting_s = now_s;
    contact->rank = rank_pair(self->identity.name, greeting->from.name);
    return contact;
}

static void stop_sending(Contact *contact)
{
    cipher_free(contact->out.cipher);
    memset(&contact->out, 0, sizeof contact->out);
}

static void stop_listening(Contact *contact)
{
    cipher_free(contact->in.cipher);
    receiver_free(contact->in.receiver);
    memset(&contact->in, 0, sizeof contact->in);
}

void contact_free(Contact *contact)
{
    stop_sending(contact);
    stop_listening(contact);
    free(contact);
}

void contact_part(Contact *contact)
{
    stop_sending(contact);
    contact->gone = true;
}

static void serve_request(Contact *contact, const Self *self, bool may_send, double now_s)
{
    Id request = contact->latest.request;
    if (request != contact->out.seed.request) {
        may_send |= contact->out.seed.request != 0;
        stop_sending(contact);
        if (request && may_send) {
            contact->out.adaptive =
                self->format.adaptive && contact->latest.protection != PROTECTION_FIXED;
            contact->out.header = rtp_begin(self->format);
            contact->out.seed =
                (StreamSeed){request, self->identity.run, id_random(), contact->out.header.ssrc};
            contact->out.cipher = cipher_new(self->key, contact->out.seed);
        }
    }
    if (contact->out.seed.request && (contact->latest.flags & GREETING_WAITING)) {
        contact->next_greeting_s = now_s;
    }
}

/* A request is good for one stream. If the sender has begun another, having forgotten us in an
 * outage, we start over with a new request. */
static void take_grant(Contact *contact, const Self *self, double now_s)
{
    const Greeting *greeting = &contact->latest;
    if (!contact->in.request || greeting->grant.request != contact->in.request) {
        return;
    }
    if (!contact->in.receiver) {
        contact->in.seed = greeting->grant;
        contact->in.format = greeting->format;
        contact->in.cipher = cipher_new(self->key, greeting->grant);
        contact->in.receiver = receiver_new(greeting->format, self->rate_hz, self->buffer_s);
        contact->in.heard_s = now_s;
    } else if (greeting->grant.salt != contact->in.seed.salt) {
        stop_listening(contact);
    }
}

/* The fill is measured from the quickest packets, so this leans to the quickest round trips. */
static void time_round_trip(Contact *contact, double now_s)
{
    double trip_s = (int32_t)(contact_clock_us(now_s) - contact->latest.echo_clock_us) * 1e-6;
    double rise_s = fmax(trip_s, 0) - contact->round_trip_s;
    contact->round_trip_s = rise_s > 0 ? contact->round_trip_s + 0.1 * rise_s : fmax(trip_s, 0);
}

void contact_hear(Contact *contact, const Self *self, const Greeting *greeting, const UdpPath *path,
                  bool may_send, double now_s)
{
    contact->latest = *greeting;
    contact->heard_s = now_s;
    /* A node with several addresses keeps the one that works. */
    if (address_equal(&path->remote, &contact->path.remote) ||
        now_s > contact->heard_at_address_s + QUIET_S) {
        contact->path = *path;
        contact->heard_at_address_s = now_s;
    }
    if (greeting->flags & GREETING_LEAVING) {
        contact_part(contact);
        return;
    }
    time_round_trip(contact, now_s);
    serve_request(contact, self, may_send, now_s);
    take_grant(contact, self, now_s);
}

/* A fixed buffer asks for a fixed delay. */
static Protection wanted_protection(const Contact *contact, const Self *self)
{
    if (!contact->in.request || !isnan(self->buffer_s)) {
        return PROTECTION_FIXED;
    }
    return contact->in.receiver ? receiver_status(contact->in.receiver).wanted : PROTECTION_NONE;
}

void contact_listen(Contact *contact, const Self *self, bool wanted, double now_s)
{
    Receiver *receiver = contact->in.receiver;
    if (receiver) {
        receiver_want(receiver, wanted);
    }
    bool silent = !receiver || receiver_level(receiver) == 0;
    bool stale = receiver && now_s > contact->in.heard_s + STALE_STREAM_S;
    if (contact->in.request && ((!wanted && silent) || stale)) {
        stop_listening(contact);
        contact->next_greeting_s = now_s;
    }
    if (wanted && !contact->in.request) {
        contact->in.request = id_random();
        contact->next_greeting_s = now_s;
    }
    Protection protection = wanted_protection(contact, self);
    if (protection != contact->in.asked) {
        contact->in.asked = protection;
        contact->next_greeting_s = now_s;
    }
}

bool contact_play(Contact *contact, uint32_t timestamp, const RtpPayload *payload, double now_s,
                  double audio_s)
{
    double leap_s =
        (double)(int32_t)(timestamp - contact->in.timestamp) / contact->in.format.rate_hz;
    if ((contact->in.flowing && fabs(leap_s) > now_s - contact->in.heard_s + MAX_LEAP_S) ||
        !receiver_accept(contact->in.receiver, timestamp, payload, audio_s)) {
        return false;
    }
    contact->in.flowing = true;
    contact->in.timestamp = timestamp;
    contact->in.heard_s = now_s;
    return true;
}

void contact_choose_frames(Contact *contact, FrameLengths *lengths)
{
    if (!contact->out.seed.request) {
        return;
    }
    Protection protection = contact->latest.protection;
    bool halves = contact->out.adaptive && protection != PROTECTION_FULL;
    if (halves != contact->out.halves) {
        contact->out.frames_sent = 0;
    }
    contact->out.begun = true;
    contact->out.halves = halves;
    *(halves ? &lengths->halves : &lengths->whole) = true;
}

bool contact_pack(Contact *contact, Encoded encoded, RtpPacket *packet)
{
    const RtpPayload *coded = contact->out.halves ? encoded.half : encoded.whole;
    if (!contact->out.begun || !coded) {
        return false;
    }
    RtpPayload payload = *coded;
    payload.count = min_size(payload.count, contact->out.frames_sent + 1);
    contact->out.frames_sent = payload.count;
    if (contact->out.halves && contact->latest.protection == PROTECTION_NONE) {
        payload.count = 1;
    }
    rtp_write(&contact->out.header, &payload, packet);
    return cipher_seal(contact->out.cipher, packet);
}

void contact_log_presence(Contact *contact, double now_s)
{
    const char *name = contact->latest.from.name;
    if (now_s > contact->heard_s + SILENT_S) {
        if (contact->logged == LOGGED_PRESENT) {
            log_warning("peer %s at %s has been silent for %g s; is it unplugged?", name,
                        address_show(&contact->path.remote).text, SILENT_S);
            contact->logged = LOGGED_SILENT;
        }
    } else if (contact->gone) {
        if (contact->logged == LOGGED_PRESENT) {
            log_info("peer %s has left", name);
            contact->logged = LOGGED_GONE;
        }
    } else if (contact->logged != LOGGED_PRESENT) {
        log_info("peer %s is %s %s", name, contact->logged == LOGGED_SILENT ? "back at" : "at",
                 address_show(&contact->path.remote).text);
        contact->logged = LOGGED_PRESENT;
    }
}

static bool is_waiting(const Contact *contact)
{
    return contact->in.request && !contact->in.receiver;
}

void contact_address_greeting(const Contact *contact, Greeting *greeting)
{
    greeting->request = contact->in.request;
    greeting->protection = contact->in.asked;
    greeting->grant = contact->out.seed;
    greeting->format.adaptive = contact->out.adaptive;
    greeting->flags |= is_waiting(contact) ? GREETING_WAITING : 0;
}

double contact_greeting_interval_s(const Contact *contact, double now_s)
{
    if (is_waiting(contact)) {
        return WAITING_INTERVAL_S;
    }
    bool unserved =
        contact->in.receiver && receiver_status(contact->in.receiver).arriving < contact->in.asked;
    bool urgent = unserved || now_s > contact->heard_s + QUIET_S;
    return urgent ? URGENT_INTERVAL_S : GREETING_INTERVAL_S;
}

LinkReport contact_report(const Contact *contact)
{
    ReceiverStatus status = receiver_status(contact->in.receiver);
    LinkReport report = {
        .peer = contact->latest.from.node,
        .delay_ms = (float)(1e3 * (status.delay_s + contact->round_trip_s / 2)),
        .drift_ppm = (float)(1e6 * status.drift),
        .loss_percent = (float)(100 * status.loss),
        .fill_ms = (float)(1e3 * status.fill_s),
    };
    report_text(report.peer_name, sizeof report.peer_name, contact->latest.from.name);
    report_text(report.codec, sizeof report.codec, CODEC_NAMES[contact->in.format.codec]);
    return report;
}
