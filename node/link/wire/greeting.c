#include "node/link/wire/greeting.h"

#include <sodium.h>
#include <string.h>

#include "node/link/wire/big_endian.h"

enum {
    RTCP_VERSION_2 = 0x80,
    GREETING_VERSION = 1, /* the APP packet's subtype */
    RTCP_APP = 204,
    APP_NAME = 0x53484f4c, /* "SHOL" */
    SIGNED_BYTES = 284,
    SIGNATURE_BYTES = crypto_verify_16_BYTES,
    GREETING_BYTES = SIGNED_BYTES + SIGNATURE_BYTES,

    /* These share a field with the flags. A node that does not know them sends zeros. */
    FLAG_MASK = GREETING_ANSWER | GREETING_WAITING | GREETING_LEAVING,
    ADAPTIVE_BIT = 8,
    PROTECTION_SHIFT = 4,
    PROTECTION_MASK = 3,
};

static void sign(const uint8_t *bytes, const Key *key, uint8_t *signature)
{
    memset(signature, 0, SIGNATURE_BYTES);
    if (key) {
        key_derive(key, "link greeting", bytes, SIGNED_BYTES, signature, SIGNATURE_BYTES);
    }
}

bool greeting_is(const RtpPacket *packet)
{
    return packet->size >= 2 && packet->bytes[1] == RTCP_APP;
}

static void put_name(uint8_t **cursor, const char *name)
{
    memset(*cursor, 0, NAME_SIZE);
    memcpy(*cursor, name, strnlen(name, NAME_SIZE - 1));
    *cursor += NAME_SIZE;
}

static void take_name(const uint8_t **cursor, char *name)
{
    char raw[NAME_SIZE] = {0};
    memcpy(raw, *cursor, NAME_SIZE - 1);
    report_text(name, NAME_SIZE, raw);
    *cursor += NAME_SIZE;
}

void greeting_write(const Greeting *greeting, const Key *key, RtpPacket *packet)
{
    uint8_t *cursor = packet->bytes;
    wire_put(&cursor, RTCP_VERSION_2 | GREETING_VERSION, 1);
    wire_put(&cursor, RTCP_APP, 1);
    wire_put(&cursor, GREETING_BYTES / 4 - 1, 2);
    wire_put(&cursor, greeting->grant.ssrc, 4);
    wire_put(&cursor, APP_NAME, 4);
    wire_put(&cursor, greeting->from.node, 8);
    wire_put(&cursor, greeting->from.run, 8);
    wire_put(&cursor, greeting->serial, 8);
    wire_put(&cursor, greeting->challenge, 8);
    wire_put(&cursor, greeting->echo, 8);
    wire_put(&cursor, greeting->clock_us, 4);
    wire_put(&cursor, greeting->echo_clock_us, 4);
    wire_put(&cursor, greeting->request, 8);
    wire_put(&cursor, greeting->grant.request, 8);
    wire_put(&cursor, greeting->grant.salt, 8);
    wire_put(&cursor, greeting->format.rate_hz, 4);
    wire_put(&cursor, greeting->format.codec, 1);
    wire_put(&cursor, greeting->format.redundancy, 1);
    wire_put(&cursor,
             greeting->flags | (greeting->format.adaptive ? ADAPTIVE_BIT : 0U) |
                 (unsigned)greeting->protection << PROTECTION_SHIFT,
             2);
    put_name(&cursor, greeting->from.name);
    put_name(&cursor, greeting->from.room);
    put_name(&cursor, greeting->from.ensemble);
    sign(packet->bytes, key, cursor);
    packet->size = GREETING_BYTES;
}

GreetingVerdict greeting_read(const RtpPacket *packet, const Key *key, Greeting *greeting)
{
    const uint8_t *cursor = packet->bytes;
    if (packet->size != GREETING_BYTES ||
        wire_take(&cursor, 1) != (RTCP_VERSION_2 | GREETING_VERSION) ||
        wire_take(&cursor, 1) != RTCP_APP || wire_take(&cursor, 2) != GREETING_BYTES / 4 - 1) {
        return GREETING_MALFORMED;
    }
    uint8_t signature[SIGNATURE_BYTES];
    sign(packet->bytes, key, signature);
    if (crypto_verify_16(signature, packet->bytes + SIGNED_BYTES) != 0) {
        return GREETING_FORGED;
    }
    greeting->grant.ssrc = (uint32_t)wire_take(&cursor, 4);
    bool named = wire_take(&cursor, 4) == APP_NAME;
    greeting->from.node = wire_take(&cursor, 8);
    greeting->from.run = greeting->grant.run = wire_take(&cursor, 8);
    greeting->serial = wire_take(&cursor, 8);
    greeting->challenge = wire_take(&cursor, 8);
    greeting->echo = wire_take(&cursor, 8);
    greeting->clock_us = (uint32_t)wire_take(&cursor, 4);
    greeting->echo_clock_us = (uint32_t)wire_take(&cursor, 4);
    greeting->request = wire_take(&cursor, 8);
    greeting->grant.request = wire_take(&cursor, 8);
    greeting->grant.salt = wire_take(&cursor, 8);
    greeting->format.rate_hz = (uint32_t)wire_take(&cursor, 4);
    greeting->format.codec = (Codec)wire_take(&cursor, 1);
    greeting->format.redundancy = (size_t)wire_take(&cursor, 1);
    unsigned bits = (unsigned)wire_take(&cursor, 2);
    greeting->flags = bits & FLAG_MASK;
    greeting->format.adaptive = bits & ADAPTIVE_BIT;
    greeting->protection = (Protection)(bits >> PROTECTION_SHIFT & PROTECTION_MASK);
    take_name(&cursor, greeting->from.name);
    take_name(&cursor, greeting->from.room);
    take_name(&cursor, greeting->from.ensemble);
    return named && stream_format_valid(greeting->format) ? GREETING_OK : GREETING_MALFORMED;
}
