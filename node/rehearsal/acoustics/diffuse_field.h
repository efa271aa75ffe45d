/* The reverberant tail of a building, as plane waves that cross each room from all directions.
 *
 * A point's delay on a wave is its place along that wave's direction, which gives two points the
 * diffuse field's correlation, sin(kd)/kd. Each wave comes back after a delay of its own, a little
 * weaker, and is scattered into all the others: a feedback delay network, after Jot. Openings
 * scatter it into the next room's waves too. The scattering is symmetric, so the field is
 * reciprocal, and it is lossless, so the field is stable. */
#pragma once

#include "node/rehearsal/acoustics/energy_balance.h"
#include "node/rehearsal/acoustics/waves.h"

enum { PLANE_WAVES = 64 };

typedef struct DiffuseField DiffuseField;

/* The building and its balance outlive it. The same building always gets the same field. */
DiffuseField *diffuse_field_new(const Building *building, const EnergyBalance *balance,
                                double rate_hz, size_t block);
void diffuse_field_free(DiffuseField *field);

/* A room has PLANE_WAVES, or none if it has no tail. */
SHOAL_REALTIME const Waves *diffuse_field_waves(const DiffuseField *field, size_t room);

/* The unit vector toward where a wave comes from. */
SHOAL_REALTIME Point diffuse_field_origin(const DiffuseField *field, size_t wave);

/* The taps that join a place to a room's waves. */
SHOAL_REALTIME void diffuse_field_taps(const DiffuseField *field, size_t room,
                                       const Whereabouts *where, Tap *taps);

/* None of them is later than this many samples. */
size_t diffuse_field_max_delay(const DiffuseField *field);

/* Turns the waves' feeds into the next block of their sounds. */
SHOAL_REALTIME void diffuse_field_process(DiffuseField *field);
