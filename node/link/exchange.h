/* Where the audio thread and the link's thread meet.
 *
 * The audio thread may not wake another, so it only notes when it took what. From those notes the
 * link's thread knows the audio clock, and makes each block of the peers' sound just before it is
 * due. If a block is late the sound dips without a click, and later ones are made earlier. */
#pragma once

#include "common/base.h"

typedef struct Exchange Exchange;

/* Blocks are made at least `lead_s` early. */
Exchange *exchange_new(double rate_hz, double lead_s);
void exchange_free(Exchange *exchange);

/* The audio thread's side. `now_s` is the steady clock that both sides use. */
SHOAL_REALTIME void exchange_set_period(Exchange *exchange, size_t period);
SHOAL_REALTIME void exchange_pull(Exchange *exchange, float *samples, size_t count, double now_s);

/* The rest belong to the link's thread. */

/* Reads the notes. False while the audio thread stands still. */
bool exchange_update(Exchange *exchange, double now_s);

/* How far the audio thread may have asked for sound by a time; NaN round an xrun. */
double exchange_audio_s(const Exchange *exchange, double time_s);

/* How many samples to supply now. `audio_s` gets the time of the first, less how early it is made,
 * so that buffers upstream allow for that. */
size_t exchange_due(const Exchange *exchange, double now_s, double *audio_s);
void exchange_supply(Exchange *exchange, const float *samples, size_t count, double now_s);

/* When more will be due, and when the audio thread is next expected. */
double exchange_next_due_s(const Exchange *exchange);
double exchange_next_pull_s(const Exchange *exchange);

uint64_t exchange_underruns(const Exchange *exchange);
