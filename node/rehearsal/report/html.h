/* Pages that need no other file, and can be read without their script. */
#pragma once

#include <stdio.h>

#include "common/base.h"

typedef enum { SCRIPT_PLAYER, SCRIPT_CLOCK } PageScript;

void html_begin(FILE *out, const char *title);
void html_end(FILE *out, PageScript script);

/* Writes any text so that it stays text, in an element or an attribute. */
void html_text(FILE *out, const char *text);

/* Writes `before` and `after` as they are, and `text` escaped between them. */
void html_wrap(FILE *out, const char *before, const char *text, const char *after);

/* The number in the class, c0, c1..., that gives a node its colour. */
static inline size_t html_colour(size_t node)
{
    return node % 8;
}

/* An SVG text element. */
void svg_text(FILE *out, double x, double y, const char *classes, const char *text);
SHOAL_PRINTF(5, 6)
void svg_format(FILE *out, double x, double y, const char *classes, const char *format, ...);

/* Opens an SVG element, with a description for those who cannot see it. */
void svg_begin(FILE *out, double width, double height, const char *description);

/* The smallest of 1, 2, 5, 10, 20... times a power of ten that is at least `least`. */
double round_step(double least);
