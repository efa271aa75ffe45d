/* OSC from strangers. liblo does the parsing, but only of bytes whose every length has been
 * checked here, since it reads past the end of some damaged messages. Any thread but the audio
 * thread. */
#pragma once

#include <lo/lo.h>

#include "common/base.h"

enum { OSC_BUNDLE_HEAD_BYTES = 16, OSC_SIZE_BYTES = 4 };

typedef struct {
    const char *address; /* in the caller's bytes */
    const char *types;   /* without the comma */
    lo_arg **arguments;
    lo_message parsed;
} OscMessage;

/* False unless the bytes are exactly one message, with types among "ifsbhdtSTFNI".
 * After true, free the message. */
bool osc_message_parse(const void *bytes, size_t size, OscMessage *message);
void osc_message_free(OscMessage *message);

/* An argument, once `types` has shown it to be an 'i', an 'f' or an 's'. */
int32_t osc_integer(const OscMessage *message, size_t index);
float osc_float(const OscMessage *message, size_t index);
const char *osc_string(const OscMessage *message, size_t index);

typedef struct {
    const uint8_t *bytes;
    size_t size;
} OscBytes;

bool osc_is_bundle(OscBytes bytes);

/* Whether a bundle's time tag says "immediately". */
bool osc_bundle_is_immediate(OscBytes bundle);

/* The elements of a bundle, for osc_take_element(). */
OscBytes osc_bundle_elements(OscBytes bundle);

/* Takes the next element off `rest`. False at the end; what is then left in `rest` is damaged. */
bool osc_take_element(OscBytes *rest, OscBytes *element);

/* Each writes at `bytes` and returns how many it wrote: the head of an immediate bundle, or one
 * element, which is 0 when there is no room. */
size_t osc_bundle_begin(uint8_t *bytes);
size_t osc_bundle_put(uint8_t *bytes, size_t room, const char *address, lo_message message);
