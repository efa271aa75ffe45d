/* The early reflections in a rectangular room, by Allen and Berkley's image method. */
#pragma once

#include "node/rehearsal/acoustics/building.h"

enum { SINGLE_REFLECTIONS = 6, REFLECTIONS = 24, MAX_BOUNCES = 2 };

/* Which copy of the room an image is in: how many walls away along each axis. */
typedef struct {
    int x, y, z;
} ImageRoom;

/* The single reflections come first. */
extern const ImageRoom IMAGE_ROOMS[REFLECTIONS];

SHOAL_REALTIME Point shoebox_image(const Shoebox *box, Point source, ImageRoom room);

/* Where the sound from an image to a receiver meets the surfaces. Returns how many it meets. */
SHOAL_REALTIME size_t shoebox_bounces(const Shoebox *box, Point image, ImageRoom room,
                                      Point receiver, Point bounces[MAX_BOUNCES]);

/* The part of a reflection that is still a mirror image. The rest belongs to the tail. */
SHOAL_REALTIME double shoebox_mirrored(ImageRoom room, Point ray);

/* The time by which, on average, as much energy has been reflected as these reflections bring. */
double shoebox_early_s(const Shoebox *box);

/* The gain that is left after sound has travelled so far in a room with this reverberation time. */
SHOAL_REALTIME static inline double decay_over(double metres, double reverberation_s)
{
    return exp(-3 * M_LN10 / SPEED_OF_SOUND * metres / reverberation_s);
}
