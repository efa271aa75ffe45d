#include "node/rehearsal/walker.h"

#include "node/rehearsal/scene/geometry.h"

/* Where a score jumps the walker hurries after it, since a jump in a delay would click. */
#define TOP_SPEED 15.0 /* m/s */

void walker_carry(Walker *walker, Spot *spots, size_t count)
{
    for (Spot *spot = spots; spot < spots + count; spot++) {
        walker->offsets[walker->spot_count] =
            (Point){spot->position.x - walker->position.x, spot->position.y - walker->position.y,
                    spot->position.z};
        walker->spots[walker->spot_count++] = spot;
    }
}

void walker_step(Walker *walker, double time_s, double step_s)
{
    Point goal = track_position(walker->track, time_s);
    double east = goal.x - walker->position.x, north = goal.y - walker->position.y;
    double distance = sqrt(east * east + north * north);
    double share = distance < 1e-4 ? 1 : fmin(-expm1(-step_s / 0.03), TOP_SPEED * step_s / distance);
    walker->position.x += share * east;
    walker->position.y += share * north;
    for (size_t i = 0; i < walker->spot_count; i++) {
        Point offset = walker->offsets[i];
        Point place = {walker->position.x + offset.x, walker->position.y + offset.y, offset.z};
        walker->spots[i]->position = point_inside(place, walker->room_size);
    }
}
