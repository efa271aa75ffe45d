/* libsoxr's variable-rate resampler, made to give exactly as many samples as are asked for and to
 * know where it stands to a fraction of a sample. It allocates as it runs, so it is not for the
 * audio thread. One thread at a time may use it. */
#pragma once

#include "common/base.h"

enum { RESAMPLER_MAX_INPUT = 12000 }; /* for its first 256 samples, from 192 to 8 kHz */

/* The speed stays within this of 1. */
#define RESAMPLER_MAX_BEND 0.008

typedef struct Resampler Resampler;

/* `max_count` is the most that one run will be asked for. */
Resampler *resampler_new(double in_rate_hz, double out_rate_hz, size_t max_count);
void resampler_free(Resampler *resampler);

/* Above 1 it uses its input faster. */
void resampler_set_speed(Resampler *resampler, double speed);

/* How much input the next `count` samples take. */
size_t resampler_needs(const Resampler *resampler, size_t count);

/* `in` holds resampler_needs() samples. */
void resampler_run(Resampler *resampler, const float *in, float *out, size_t count);

/* How far it looks ahead, in input samples, whatever soxr_delay() says. */
double resampler_delay(const Resampler *resampler);

/* The input that it holds beyond that: under one sample once it has run. */
double resampler_surplus(const Resampler *resampler);
