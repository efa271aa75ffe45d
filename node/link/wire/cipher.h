/* SRTP (RFC 3711) for one stream, by libsrtp: AES-128-GCM (RFC 7714) with a
 * replay window. A NULL cipher, as on loopback with no key, lets packets through as they are.
 * Not for the audio thread; one thread at a time may use each. */
#pragma once

#include "common/net/identity.h"
#include "common/net/key.h"
#include "node/link/wire/rtp.h"

/* What makes a stream's key its own. The listener's part shuts out recordings, and the sender's
 * means that no keystream is used twice, whatever it is asked. */
typedef struct {
    Id request; /* drawn by the listener */
    Id run;     /* drawn by the sender when it starts */
    Id salt;    /* drawn by the sender for this stream */
    uint32_t ssrc;
} StreamSeed;

typedef enum { CIPHER_OPENED, CIPHER_FORGED, CIPHER_REPLAYED } CipherVerdict;

typedef struct Cipher Cipher;

/* Starts libsrtp, whose self-tests would otherwise hold up the first stream for many periods. */
void cipher_prepare(void);

/* NULL for a NULL key. Use it either to seal or to open. */
Cipher *cipher_new(const Key *key, StreamSeed seed);
void cipher_free(Cipher *cipher);

/* Both work in place. */
bool cipher_seal(Cipher *cipher, RtpPacket *packet);
CipherVerdict cipher_open(Cipher *cipher, RtpPacket *packet);
