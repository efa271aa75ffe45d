/* Rectangular rooms on one floor, and the openings that join them. Most buildings are one room.
 * Every figure here is continuous in its points, also where they pass through an opening. */
#pragma once

#include "node/rehearsal/acoustics/point.h"

enum { BUILDING_MAX_ROOMS = 16, BUILDING_MAX_OPENINGS = 32, MAX_BODIES = 64 };

typedef struct {
    Point corner, size;
    double reverberation_s; /* with its openings shut; 0 for open air, where nothing reflects */
} Shoebox;

/* A rectangle in the wall between two rooms: its corners have the same x, or the same y. */
typedef struct {
    size_t rooms[2];
    Point low, high;
} Opening;

typedef struct {
    Shoebox rooms[BUILDING_MAX_ROOMS];
    Opening openings[BUILDING_MAX_OPENINGS];
    size_t room_count, opening_count;
} Building;

/* Something that is moving keeps its exact delays. At rest they are whole samples, which costs an
 * eighth as much. */
typedef enum { STILL, STOPPING, MOVING } Motion;

/* Where a source, a receiver or a body is. */
typedef struct {
    Point at, aim;
    Motion motion;
    size_t room;
    double shares[BUILDING_MAX_ROOMS]; /* they add up to 1; in a doorway each side has half */
} Whereabouts;

SHOAL_REALTIME double box_volume(const Shoebox *box);

/* The nearest point that is at least `clearance` inside the walls, floor and ceiling. */
SHOAL_REALTIME Point box_nearest(const Shoebox *box, Point point, double clearance);

SHOAL_REALTIME double opening_area(const Opening *opening);
SHOAL_REALTIME double opening_distance(const Opening *opening, Point point);

/* The room that it leads to from `room`; SIZE_MAX if it is not in that room's walls. */
SHOAL_REALTIME size_t opening_leads_to(const Opening *opening, size_t room);

/* The room whose floor is under a point, or else the nearest. */
SHOAL_REALTIME size_t building_room_at(const Building *building, Point point);

/* The diagonal of a box around all the rooms. */
double building_span(const Building *building);

/* Fills in all but `aim` and `motion`. */
SHOAL_REALTIME void building_locate(const Building *building, Point point, Whereabouts *where);

/* How much of the direct sound gets from one to the other: 1 in line of sight, and fading to 0
 * behind the edge of an opening. */
SHOAL_REALTIME double building_sight(const Building *building, const Whereabouts *from,
                                     const Whereabouts *to);

/* How much a room's wall reflects at a point: 1, and 0 well within an opening. */
SHOAL_REALTIME double building_wall_at(const Building *building, size_t room, Point point);

/* Whether a straight walk stays on the floors and changes room only through openings. */
SHOAL_REALTIME bool building_is_walkable(const Building *building, Point from, Point to);
