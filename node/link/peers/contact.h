/* One run of another node, which has proved that it is there: the stream that we send it and the
 * one that we ask of it. The two are independent. Times are by a steady clock, in seconds.
 * It belongs to its mesh. */
#pragma once

#include "common/net/udp.h"
#include "node/link/stream/encoder.h"
#include "node/link/stream/receiver.h"
#include "node/link/wire/greeting.h"

/* What all of a node's contacts share. */
typedef struct {
    Identity identity;
    const Key *key; /* NULL for none */
    StreamFormat format;
    double rate_hz;
    double buffer_s; /* NaN to follow the jitter */
} Self;

typedef struct {
    Greeting latest;
    UdpPath path;
    double heard_s, heard_at_address_s;
    double round_trip_s;
    double next_greeting_s;
    uint64_t rank; /* the lowest are listened to */
    bool gone;     /* it is only remembered, so that its greetings cannot be replayed */
    enum { LOGGED_NOTHING, LOGGED_PRESENT, LOGGED_SILENT, LOGGED_GONE } logged;

    struct {
        StreamSeed seed; /* the request in it is 0 while we do not send */
        Cipher *cipher;
        RtpHeader header;
        bool adaptive;
        bool begun, halves; /* set as a whole frame starts */
        size_t frames_sent; /* of the present length */
    } out;

    struct {
        Id request; /* 0 while we do not listen */
        StreamSeed seed;
        StreamFormat format;
        Protection asked;
        Cipher *cipher;
        Receiver *receiver; /* NULL until the request is granted */
        double heard_s;
        bool flowing;
        uint32_t timestamp; /* of the last packet, once it is flowing */
    } in;
} Contact;

Contact *contact_new(const Self *self, const Greeting *greeting, const UdpPath *path, double now_s);
void contact_free(Contact *contact);

/* Acts on a fresh greeting. `may_send` is whether there is room for one more listener. */
void contact_hear(Contact *contact, const Self *self, const Greeting *greeting, const UdpPath *path,
                  bool may_send, double now_s);

/* Asks for its sound, or fades it out and then stops asking. Call it often. */
void contact_listen(Contact *contact, const Self *self, bool wanted, double now_s);

/* Takes a packet of its sound, once that has been opened. False if it has come before, or if its
 * timestamp has leapt further than time has passed. */
bool contact_play(Contact *contact, uint32_t timestamp, const RtpPayload *payload, double now_s,
                  double audio_s);

/* As a whole frame starts: settles the length of frame that it gets, and adds that to `lengths`. */
void contact_choose_frames(Contact *contact, FrameLengths *lengths);

/* Makes its packet of our sound. False if it gets none from this step. */
bool contact_pack(Contact *contact, Encoded encoded, RtpPacket *packet);

/* Logs that it has come, fallen silent, come back or left. Call it often. */
void contact_log_presence(Contact *contact, double now_s);

/* Stops sending to it, for good. */
void contact_part(Contact *contact);

/* Adds our requests and grants to a greeting for it. */
void contact_address_greeting(const Contact *contact, Greeting *greeting);

/* How long until it should be greeted again: not long while something is unsettled. */
double contact_greeting_interval_s(const Contact *contact, double now_s);

/* Only while it has a receiver. */
LinkReport contact_report(const Contact *contact);

/* A steady clock as greetings carry it. It wraps. */
uint32_t contact_clock_us(double time_s);
