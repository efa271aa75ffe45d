/* A timeline as a picture inside a page: time from left to right, values from the bottom up. */
#pragma once

#include <stdio.h>

#include "node/rehearsal/record/timeline.h"

typedef struct {
    double x, y, width, height;
} Box;

typedef struct {
    const Timeline *timeline;
    size_t first, count; /* the values of each column to show */
    bool is_power;       /* show them in decibels */
    double low, high;    /* what the darkest and the brightest colour stand for */
} HeatMap;

/* Each writes one SVG image element. */
void heat_map_draw(FILE *out, HeatMap map, Box box);
void heat_map_draw_scale(FILE *out, Box box);
