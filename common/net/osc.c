#include "common/net/osc.h"

#include <arpa/inet.h>
#include <string.h>

static const uint8_t IMMEDIATE_BUNDLE[OSC_BUNDLE_HEAD_BYTES] = "#bundle\0\0\0\0\0\0\0\0\1";

enum { BUNDLE_MARK_BYTES = 8 };

static bool skip(OscBytes *rest, size_t count)
{
    if (count > rest->size) {
        return false;
    }
    rest->bytes += count;
    rest->size -= count;
    return true;
}

static bool skip_padded(OscBytes *rest, size_t count)
{
    return skip(rest, count) && skip(rest, -count % 4);
}

static bool skip_string(OscBytes *rest)
{
    const uint8_t *end = rest->size ? memchr(rest->bytes, 0, rest->size) : NULL;
    return end && skip_padded(rest, (size_t)(end - rest->bytes) + 1);
}

/* Blobs and bundle elements are laid out alike: a size, then that many bytes. */
static bool take_sized(OscBytes *rest, OscBytes *taken)
{
    OscBytes after = *rest;
    if (!skip(&after, OSC_SIZE_BYTES)) {
        return false;
    }
    uint32_t size;
    memcpy(&size, rest->bytes, sizeof size);
    *taken = (OscBytes){after.bytes, ntohl(size)};
    if (!skip_padded(&after, taken->size)) {
        return false;
    }
    *rest = after;
    return true;
}

static bool skip_argument(OscBytes *rest, char type)
{
    switch (type) {
    case 'i':
    case 'f':
        return skip(rest, 4);
    case 'h':
    case 'd':
    case 't':
        return skip(rest, 8);
    case 's':
    case 'S':
        return skip_string(rest);
    case 'b':
        return take_sized(rest, &(OscBytes){0});
    default:
        return strchr("TFNI", type) != NULL;
    }
}

static bool lengths_agree(OscBytes rest)
{
    if (rest.size == 0 || rest.bytes[0] != '/' || !skip_string(&rest)) {
        return false;
    }
    const char *types = (const char *)rest.bytes;
    if (!skip_string(&rest) || types[0] != ',') {
        return false;
    }
    while (*++types) {
        if (!skip_argument(&rest, *types)) {
            return false;
        }
    }
    return rest.size == 0;
}

bool osc_message_parse(const void *bytes, size_t size, OscMessage *message)
{
    if (!lengths_agree((OscBytes){bytes, size})) {
        return false;
    }
    /* It copies the bytes and leaves them unchanged. */
    message->parsed = lo_message_deserialise((void *)bytes, size, NULL);
    if (!message->parsed) {
        return false;
    }
    message->address = bytes;
    message->types = lo_message_get_types(message->parsed);
    message->arguments = lo_message_get_argv(message->parsed);
    return true;
}

void osc_message_free(OscMessage *message)
{
    lo_message_free(message->parsed);
}

/* liblo's arguments lie four bytes apart, too close for its own union, so they are copied out. */

int32_t osc_integer(const OscMessage *message, size_t index)
{
    int32_t value;
    memcpy(&value, osc_string(message, index), sizeof value);
    return value;
}

float osc_float(const OscMessage *message, size_t index)
{
    float value;
    memcpy(&value, osc_string(message, index), sizeof value);
    return value;
}

const char *osc_string(const OscMessage *message, size_t index)
{
    return (const char *)message->arguments[index];
}

bool osc_is_bundle(OscBytes bytes)
{
    return bytes.size >= OSC_BUNDLE_HEAD_BYTES &&
           memcmp(bytes.bytes, IMMEDIATE_BUNDLE, BUNDLE_MARK_BYTES) == 0;
}

bool osc_bundle_is_immediate(OscBytes bundle)
{
    return memcmp(bundle.bytes, IMMEDIATE_BUNDLE, OSC_BUNDLE_HEAD_BYTES) == 0;
}

OscBytes osc_bundle_elements(OscBytes bundle)
{
    skip(&bundle, OSC_BUNDLE_HEAD_BYTES);
    return bundle;
}

bool osc_take_element(OscBytes *rest, OscBytes *element)
{
    return take_sized(rest, element);
}

size_t osc_bundle_begin(uint8_t *bytes)
{
    memcpy(bytes, IMMEDIATE_BUNDLE, OSC_BUNDLE_HEAD_BYTES);
    return OSC_BUNDLE_HEAD_BYTES;
}

size_t osc_bundle_put(uint8_t *bytes, size_t room, const char *address, lo_message message)
{
    size_t size = lo_message_length(message, address);
    if (OSC_SIZE_BYTES + size > room) {
        return 0;
    }
    uint32_t prefix = htonl((uint32_t)size);
    memcpy(bytes, &prefix, sizeof prefix);
    lo_message_serialise(message, address, bytes + OSC_SIZE_BYTES, NULL);
    return OSC_SIZE_BYTES + size;
}
