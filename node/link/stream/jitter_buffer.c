#include "node/link/stream/jitter_buffer.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

typedef struct {
    int64_t number;
    size_t size, samples;
    bool original; /* it came in its own packet, and not only as a copy in a later one */
    uint8_t bytes[FRAME_MAX_BYTES];
} Slot;

struct JitterBuffer {
    int64_t capacity;
    size_t slot_samples;
    Slot slots[];
};

JitterBuffer *jitter_buffer_new(StreamFormat format)
{
    size_t capacity = (size_t)(JITTER_BUFFER_S / stream_frame_s(format));
    JitterBuffer *buffer = allocate(1, sizeof(JitterBuffer) + capacity * sizeof(Slot));
    buffer->capacity = (int64_t)capacity;
    buffer->slot_samples = stream_frame_samples(format);
    return buffer;
}

void jitter_buffer_free(JitterBuffer *buffer)
{
    free(buffer);
}

static Slot *store(JitterBuffer *buffer, int64_t number, CodedFrame frame)
{
    Slot *slot = &buffer->slots[number % buffer->capacity];
    if (slot->number < number) {
        slot->number = number;
        slot->size = frame.size;
        slot->samples = frame.samples;
        slot->original = false;
        memcpy(slot->bytes, frame.bytes, frame.size);
    }
    return slot;
}

bool jitter_buffer_put(JitterBuffer *buffer, int64_t number, const RtpPayload *payload)
{
    Slot *slot = store(buffer, number, payload->frames[0]);
    if (slot->number != number || slot->original) {
        return false;
    }
    slot->original = true;
    size_t span = payload->frames[0].samples / buffer->slot_samples;
    for (size_t age = 1; age < payload->count; age++) {
        store(buffer, number - (int64_t)(age * span), payload->frames[age]);
    }
    return true;
}

CodedFrame jitter_buffer_get(const JitterBuffer *buffer, int64_t number)
{
    const Slot *slot = &buffer->slots[number % buffer->capacity];
    return slot->number == number ? (CodedFrame){slot->bytes, slot->size, slot->samples}
                                  : (CodedFrame){0};
}

bool jitter_buffer_has_original(const JitterBuffer *buffer, int64_t number)
{
    const Slot *slot = &buffer->slots[number % buffer->capacity];
    return slot->number == number && slot->original;
}
