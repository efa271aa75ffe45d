#include "node/rehearsal/acoustics/shoebox.h"

#include <stdlib.h>

#define WALL_MIRRORS 0.85
#define OVERHEAD_MIRRORS 0.1
#define MIRRORED_ENERGY 0.5 /* what those leave of a usual room's early reflections */

const ImageRoom IMAGE_ROOMS[REFLECTIONS] = {
    {-1, 0, 0},  {1, 0, 0},  {0, -1, 0}, {0, 1, 0}, {0, 0, -1},  {0, 0, 1},  {-2, 0, 0}, {2, 0, 0},
    {0, -2, 0},  {0, 2, 0},  {0, 0, -2}, {0, 0, 2}, {-1, -1, 0}, {-1, 1, 0}, {1, -1, 0}, {1, 1, 0},
    {-1, 0, -1}, {-1, 0, 1}, {1, 0, -1}, {1, 0, 1}, {0, -1, -1}, {0, -1, 1}, {0, 1, -1}, {0, 1, 1},
};

static double image_along(double position, double length, int walls)
{
    return walls * length + (walls % 2 != 0 ? length - position : position);
}

Point shoebox_image(const Shoebox *box, Point source, ImageRoom room)
{
    Point at = point_minus(source, box->corner);
    return point_plus(box->corner, (Point){image_along(at.x, box->size.x, room.x),
                                           image_along(at.y, box->size.y, room.y),
                                           image_along(at.z, box->size.z, room.z)});
}

/* The place in the room itself of which this is an image. */
static double fold(double position, double length)
{
    return fabs(position - 2 * length * floor(position / (2 * length) + 0.5));
}

size_t shoebox_bounces(const Shoebox *box, Point image, ImageRoom room, Point receiver,
                       Point bounces[MAX_BOUNCES])
{
    Point near = point_minus(receiver, box->corner), far = point_minus(image, box->corner);
    const struct {
        int walls;
        double near, far, length;
    } axes[] = {{room.x, near.x, far.x, box->size.x},
                {room.y, near.y, far.y, box->size.y},
                {room.z, near.z, far.z, box->size.z}};
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(axes); i++) {
        for (int wall = 0; wall < abs(axes[i].walls); wall++) {
            double plane = (axes[i].walls > 0 ? wall + 1 : -wall) * axes[i].length;
            double along = (plane - axes[i].near) / (axes[i].far - axes[i].near);
            Point at = point_between(near, far, clamp(along, 0, 1));
            Point folded = {fold(at.x, box->size.x), fold(at.y, box->size.y),
                            fold(at.z, box->size.z)};
            bounces[count++] = point_plus(box->corner, folded);
        }
    }
    return count;
}

/* A speaker sends little straight up or down, and floors and ceilings are cluttered, so they mirror
 * well only what grazes them. A node's steep images are the same at every place, and at full
 * strength they would choose one tone for the whole room. */
double shoebox_mirrored(ImageRoom room, Point ray)
{
    double flatness = 1 - ray.z * ray.z / (point_dot(ray, ray) + 1e-9), share = 1;
    for (int i = 0; i < abs(room.x) + abs(room.y); i++) {
        share *= WALL_MIRRORS;
    }
    for (int i = 0; i < abs(room.z); i++) {
        share *= OVERHEAD_MIRRORS + (WALL_MIRRORS - OVERHEAD_MIRRORS) * flatness * flatness;
    }
    return share;
}

/* There is one image in each room's volume of space. */
double shoebox_early_s(const Shoebox *box)
{
    return MIRRORED_ENERGY * cbrt((REFLECTIONS + 1) * box_volume(box) * 3 / (4 * M_PI)) /
           SPEED_OF_SOUND;
}
