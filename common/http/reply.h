/* Ways to answer a request. Anything long is made chunk by chunk as the client takes it, so no
 * request needs much memory. All of it runs on the connection's thread. */
#pragma once

#include <jansson.h>
#include <microhttpd.h>
#include <stdio.h>

#include "common/base.h"

typedef struct {
    unsigned status;
    struct MHD_Response *response;
} Reply;

#define JSON_TYPE "application/json"

/* The bytes last for ever. */
Reply reply_fixed(const char *type, const void *bytes, size_t size);

/* A line of plain text. */
SHOAL_PRINTF(2, 3) Reply reply_error(unsigned status, const char *format, ...);

/* Takes over `value`. */
Reply reply_json(json_t *value);

/* Adds a header. */
Reply reply_with(Reply reply, const char *header, const char *value);

/* A failure breaks the connection, so that the client cannot take a part for the whole. */
typedef enum { CHUNK_MORE, CHUNK_LAST, CHUNK_FAILED } Chunk;

typedef struct {
    Chunk (*write)(void *state, FILE *out); /* the next chunk, which may be empty */
    void (*release)(void *state);
    void *state;
} Producer;

Reply reply_stream(const char *type, Producer producer);

/* Writes compact JSON on one line, and releases `value`. */
void write_json(json_t *value, FILE *out);
