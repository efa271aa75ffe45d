/* The one message by which peers meet, ask for each other's sound and agree on its keys. It is an
 * RTCP APP packet on the sound's own port, laid out in docs/developers/link-protocol.md. Each
 * greeting says all that its sender wants, so any may be lost. A NULL key signs with zeros. Any
 * thread. */
#pragma once

#include "common/net/report.h"
#include "node/link/wire/cipher.h"

enum {
    GREETING_ANSWER = 1,  /* to a greeting that proved nothing; it is never answered in turn */
    GREETING_WAITING = 2, /* its request has not been granted yet */
    GREETING_LEAVING = 4,
};

typedef struct {
    Id node;
    Id run; /* drawn at each start */
    char name[NAME_SIZE];
    char room[NAME_SIZE];
    char ensemble[NAME_SIZE];
} Identity;

typedef struct {
    Identity from;
    uint64_t serial; /* grows with each greeting of a run */
    unsigned flags;

    /* A greeting that echoes our latest challenge cannot be a recording. */
    Id challenge, echo;

    /* The sender's clock; and the last that it had from us, plus the time since. */
    uint32_t clock_us, echo_clock_us;

    Id request;            /* for our sound; 0 when it does not listen */
    Protection protection; /* that it wants of our sound */
    StreamSeed grant;      /* of its sound; the request in it is 0 when it does not send */
    StreamFormat format;
} Greeting;

typedef enum { GREETING_OK, GREETING_MALFORMED, GREETING_FORGED } GreetingVerdict;

/* Tells a greeting from sound, as RFC 5761 does. */
bool greeting_is(const RtpPacket *packet);

void greeting_write(const Greeting *greeting, const Key *key, RtpPacket *packet);
GreetingVerdict greeting_read(const RtpPacket *packet, const Key *key, Greeting *greeting);
