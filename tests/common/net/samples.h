/* One good packet of each kind, for tests to read and for the fuzzer to start from. */
#pragma once

#include "common/net/protocol.h"

typedef enum { SAMPLE_LIVE, SAMPLE_STATUS, SAMPLE_LINKS, SAMPLE_ACK, SAMPLE_KIND_COUNT } SampleKind;

extern const Key SAMPLE_KEY;
extern const PacketHeader SAMPLE_HEADER;

Datagram sample_datagram(SampleKind kind, const Key *key);
