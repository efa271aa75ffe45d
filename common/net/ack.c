#include <string.h>

#include "common/net/envelope.h"

bool ack_add_range(Ack *ack, StoredRange range)
{
    size_t kept = 0;
    for (size_t i = 0; i < ack->range_count; i++) {
        StoredRange other = ack->ranges[i];
        bool touches = range.last + 1ull >= other.first && range.first <= other.last + 1ull;
        if (other.stream == range.stream && touches) {
            range.first = min_size(range.first, other.first);
            range.last = max_size(range.last, other.last);
        } else {
            ack->ranges[kept++] = other;
        }
    }
    if (kept == ACK_MAX_RANGES) {
        return false;
    }
    ack->ranges[kept] = range;
    ack->range_count = kept + 1;
    return true;
}

bool ack_add(Ack *ack, Stream stream, uint32_t sequence)
{
    return ack_add_range(ack, (StoredRange){stream, sequence, sequence});
}

void ack_encode(const Ack *ack, const Key *key, Datagram *datagram)
{
    envelope_begin(datagram, &ACK_MESSAGE, ack);
    for (size_t i = 0; i < ack->range_count; i++) {
        envelope_add(datagram, &RANGE_MESSAGE,
                     message_build(&RANGE_MESSAGE, NULL, &ack->ranges[i]));
    }
    envelope_sign(datagram, key);
}

static bool read_message(const OscMessage *message, void *context)
{
    Ack *ack = context;
    if (strcmp(message->address, RANGE_MESSAGE.address) != 0) {
        return true; /* a later release may say more */
    }
    if (ack->range_count == ACK_MAX_RANGES) {
        return false;
    }
    StoredRange *range = &ack->ranges[ack->range_count++];
    return message_read(&RANGE_MESSAGE, message, range) && range->first <= range->last;
}

PacketVerdict ack_decode(const void *bytes, size_t size, const Key *key, Ack *ack)
{
    ack->range_count = ack->held_first = ack->held_last = 0;
    PacketVerdict verdict =
        envelope_read((OscBytes){bytes, size}, key, &ACK_MESSAGE, ack, read_message, ack);
    return verdict == PACKET_OK && !ack->coordinator ? PACKET_MALFORMED : verdict;
}
