/* What joins one source or one receiver to the waves of every room: the tails and the modes. */
#pragma once

#include "node/rehearsal/acoustics/diffuse_field.h"
#include "node/rehearsal/acoustics/early_path.h"
#include "node/rehearsal/acoustics/head.h"
#include "node/rehearsal/acoustics/modes.h"
#include "node/rehearsal/acoustics/source_bands.h"

/* What all ports share. */
typedef struct {
    const Surroundings *around;
    DiffuseField *tails;
    Modes *modes[BUILDING_MAX_ROOMS];
    size_t block;
} Reverberation;

typedef struct {
    const Reverberation *shared;
    const Whereabouts *place, *own_body;
    Taps tails[BUILDING_MAX_ROOMS], modes[BUILDING_MAX_ROOMS];

    /* Bodies nearby stand in the way of some waves: negative copies of their treble. */
    Taps shadows[BUILDING_MAX_ROOMS];
    OnePole above_body;
    float *shadow; /* a receiver's block of them */
} Port;

/* Set its first three fields beforehand. */
void port_init(Port *port);
void port_release(Port *port);

/* Ends its glides, and starts those that follow what has moved. */
SHOAL_REALTIME void port_follow(Port *port);

/* A source's part: adds to the feed of one wave. */
SHOAL_REALTIME void port_feed_tail(const Port *port, size_t room, size_t wave,
                                   const SourceBands *bands, Glide glide);
SHOAL_REALTIME void port_feed_mode(const Port *port, size_t room, size_t wave,
                                   const SourceBands *bands, Glide glide);

/* A receiver's part: adds all waves to a block, with TAP_STRIDE to spare, or to a head's beams. */
SHOAL_REALTIME void port_hear(Port *port, Glide glide, float *sum);
SHOAL_REALTIME void port_hear_with_head(const Port *port, Glide glide, Head *head);
