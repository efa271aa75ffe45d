#include "common/net/envelope.h"

#include <sodium.h>
#include <string.h>

enum { SIGNATURE_BYTES = 16, SIGNATURE_HEAD_BYTES = 32 };
enum { SIGNATURE_ELEMENT_BYTES = SIGNATURE_HEAD_BYTES + SIGNATURE_BYTES };

/* A bundle element up to the contents of its one blob. */
static const uint8_t SIGNATURE_HEAD[SIGNATURE_HEAD_BYTES] = "\0\0\0\x2c"
                                                            "/shoal/signature\0\0\0\0"
                                                            ",b\0\0"
                                                            "\0\0\0\x10";

const char *const PACKET_VERDICT_NAMES[PACKET_VERDICT_COUNT] = {
    "ok",     "oversized", "malformed", "nested", "future-dated", "other-version",
    "forged", "replayed",  "unproven",
};

void envelope_begin(Datagram *datagram, const MessageType *opening, const void *values)
{
    datagram->size = osc_bundle_begin(datagram->bytes);
    envelope_add(datagram, opening, message_build(opening, NULL, values));
}

bool envelope_add(Datagram *datagram, const MessageType *type, lo_message message)
{
    size_t room = PROTOCOL_MAX_BYTES - SIGNATURE_ELEMENT_BYTES - datagram->size;
    size_t written = osc_bundle_put(datagram->bytes + datagram->size, room, type->address, message);
    lo_message_free(message);
    datagram->size += written;
    return written > 0;
}

static void make_signature(OscBytes signed_part, const Key *key, uint8_t *element)
{
    memcpy(element, SIGNATURE_HEAD, SIGNATURE_HEAD_BYTES);
    key_derive(key, "shoal-osc", signed_part.bytes, signed_part.size,
               element + SIGNATURE_HEAD_BYTES, SIGNATURE_BYTES);
}

void envelope_sign(Datagram *datagram, const Key *key)
{
    if (key) {
        OscBytes signed_part = {datagram->bytes, datagram->size};
        make_signature(signed_part, key, datagram->bytes + datagram->size);
        datagram->size += SIGNATURE_ELEMENT_BYTES;
    }
}

static bool is_signed(OscBytes bytes, const Key *key)
{
    if (bytes.size < SIGNATURE_ELEMENT_BYTES) {
        return false;
    }
    OscBytes signed_part = {bytes.bytes, bytes.size - SIGNATURE_ELEMENT_BYTES};
    uint8_t expected[SIGNATURE_ELEMENT_BYTES];
    make_signature(signed_part, key, expected);
    return sodium_memcmp(expected, bytes.bytes + signed_part.size, sizeof expected) == 0;
}

/* Looks only at the sizes of the elements, and never inside one. */
static PacketVerdict check_shape(OscBytes bytes)
{
    if (bytes.size > PROTOCOL_MAX_BYTES) {
        return PACKET_OVERSIZED;
    }
    if (!osc_is_bundle(bytes)) {
        return PACKET_MALFORMED;
    }
    if (!osc_bundle_is_immediate(bytes)) {
        return PACKET_FUTURE_DATED;
    }
    OscBytes rest = osc_bundle_elements(bytes);
    for (OscBytes element; osc_take_element(&rest, &element);) {
        if (osc_is_bundle(element)) {
            return PACKET_NESTED;
        }
    }
    return rest.size == 0 ? PACKET_OK : PACKET_MALFORMED;
}

static PacketVerdict read_opening(OscBytes *rest, const MessageType *opening, void *values)
{
    OscBytes element;
    OscMessage message;
    if (!osc_take_element(rest, &element) ||
        !osc_message_parse(element.bytes, element.size, &message)) {
        return PACKET_MALFORMED;
    }
    PacketVerdict verdict = PACKET_MALFORMED;
    if (strcmp(message.address, opening->address) == 0 && message.types[0] == 'i') {
        if (osc_integer(&message, 0) != PROTOCOL_VERSION) {
            verdict = PACKET_OTHER_VERSION;
        } else if (message_read(opening, &message, values)) {
            verdict = PACKET_OK;
        }
    }
    osc_message_free(&message);
    return verdict;
}

static bool read_element(OscBytes element, MessageReader *reader, void *context)
{
    OscMessage message;
    if (!osc_message_parse(element.bytes, element.size, &message)) {
        return false;
    }
    bool understood = reader(&message, context);
    osc_message_free(&message);
    return understood;
}

PacketVerdict envelope_read(OscBytes bytes, const Key *key, const MessageType *opening,
                            void *values, MessageReader *reader, void *context)
{
    PacketVerdict verdict = check_shape(bytes);
    if (verdict != PACKET_OK) {
        return verdict;
    }
    if (key && !is_signed(bytes, key)) {
        return PACKET_FORGED;
    }
    OscBytes rest = osc_bundle_elements(bytes);
    verdict = read_opening(&rest, opening, values);
    for (OscBytes element; verdict == PACKET_OK && osc_take_element(&rest, &element);) {
        verdict = read_element(element, reader, context) ? PACKET_OK : PACKET_MALFORMED;
    }
    return verdict;
}
