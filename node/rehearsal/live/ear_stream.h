/* The listener's ears as raw 16-bit stereo, for a player at the other end of a FIFO. A reader that
 * lags or leaves loses sound and never holds up the room. */
#pragma once

#include "common/error.h"

typedef struct EarStream EarStream;

EarStream *ear_stream_open(const char *path, Error *error);
void ear_stream_close(EarStream *stream);

SHOAL_REALTIME void ear_stream_add(EarStream *stream, const float *const *ears, size_t count);

/* Sends what has been added. Call it often, from one other thread. */
void ear_stream_flush(EarStream *stream);
