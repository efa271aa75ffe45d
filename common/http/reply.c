#include "common/http/reply.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

enum { BLOCK_BYTES = 32 << 10, JSON_FLAGS = JSON_COMPACT | JSON_REAL_PRECISION(15) };

Reply reply_with(Reply reply, const char *header, const char *value)
{
    if (reply.response) {
        MHD_add_response_header(reply.response, header, value);
    }
    return reply;
}

static Reply reply_buffer(unsigned status, const char *type, const void *bytes, size_t size,
                          enum MHD_ResponseMemoryMode mode)
{
    Reply reply = {status, MHD_create_response_from_buffer(size, (void *)bytes, mode)};
    return reply_with(reply, "Content-Type", type);
}

Reply reply_fixed(const char *type, const void *bytes, size_t size)
{
    return reply_buffer(MHD_HTTP_OK, type, bytes, size, MHD_RESPMEM_PERSISTENT);
}

Reply reply_error(unsigned status, const char *format, ...)
{
    char text[1200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t length = strlen(text);
    text[length] = '\n';
    return reply_buffer(status, "text/plain; charset=utf-8", text, length + 1,
                        MHD_RESPMEM_MUST_COPY);
}

Reply reply_json(json_t *value)
{
    char *text = json_dumps(value, JSON_FLAGS);
    json_decref(value);
    if (!text) {
        return (Reply){0};
    }
    return reply_buffer(MHD_HTTP_OK, JSON_TYPE, text, strlen(text), MHD_RESPMEM_MUST_FREE);
}

void write_json(json_t *value, FILE *out)
{
    json_dumpf(value, out, JSON_FLAGS);
    json_decref(value);
}

typedef struct {
    Producer producer;
    Chunk last;
    char *bytes; /* of the chunk in hand */
    size_t size, sent;
} Outflow;

static void produce(Outflow *flow)
{
    free(flow->bytes);
    flow->bytes = NULL;
    flow->size = flow->sent = 0;
    FILE *out = open_memstream(&flow->bytes, &flow->size);
    flow->last = out ? flow->producer.write(flow->producer.state, out) : CHUNK_FAILED;
    if (out && fclose(out) != 0) {
        flow->last = CHUNK_FAILED;
    }
}

static ssize_t on_read(void *context, uint64_t position, char *buffer, size_t capacity)
{
    (void)position;
    Outflow *flow = context;
    while (flow->sent == flow->size && flow->last == CHUNK_MORE) {
        produce(flow);
    }
    if (flow->last == CHUNK_FAILED) {
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    size_t count = min_size(capacity, flow->size - flow->sent);
    if (count == 0) {
        return MHD_CONTENT_READER_END_OF_STREAM;
    }
    memcpy(buffer, flow->bytes + flow->sent, count);
    flow->sent += count;
    return (ssize_t)count;
}

static void on_end(void *context)
{
    Outflow *flow = context;
    flow->producer.release(flow->producer.state);
    free(flow->bytes);
    free(flow);
}

Reply reply_stream(const char *type, Producer producer)
{
    Outflow *flow = allocate(1, sizeof *flow);
    flow->producer = producer;
    Reply reply = {MHD_HTTP_OK, MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_BYTES,
                                                                  on_read, flow, on_end)};
    if (!reply.response) {
        on_end(flow);
    }
    return reply_with(reply, "Content-Type", type);
}
