/* What reports and acknowledgements share: one flat, immediate bundle that opens with a versioned
 * message and may close with a signature. Private to common/net. */
#pragma once

#include "common/net/messages.h"

void envelope_begin(Datagram *datagram, const MessageType *opening, const void *values);

/* Frees the message. False when it does not fit with room left for a signature. */
bool envelope_add(Datagram *datagram, const MessageType *type, lo_message message);

void envelope_sign(Datagram *datagram, const Key *key);

/* Takes one message after the opening one. False makes the whole packet malformed. */
typedef bool MessageReader(const OscMessage *message, void *context);

/* With a key, nothing is parsed before the signature has been checked. */
PacketVerdict envelope_read(OscBytes bytes, const Key *key, const MessageType *opening,
                            void *values, MessageReader *reader, void *context);
