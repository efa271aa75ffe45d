/* A patch as boxes, arrows and curves, for whoever draws it. All text is plain UTF-8 from the
 * user's file, and needs escaping. Not for the audio thread. */
#pragma once

#include "node/patch/patch.h"

typedef enum {
    BOX_MICROPHONE,
    BOX_SPEAKERS,
    BOX_AGENT,
    BOX_AUDIO,    /* any other element that sound passes through */
    BOX_VARIABLE, /* a var */
    BOX_INPUT,    /* an outside input, or a built-in variable */
} BoxKind;

typedef struct {
    BoxKind kind;
    char *title;   /* "BiquadFilterNode", "$damping" */
    char *detail;  /* "#tone lowpass"; may be empty */
    size_t column; /* from 0; every arrow that is not `backward` leads to a higher column */
} OutlineBox;

typedef struct {
    size_t from, to;   /* places in `boxes` */
    bool control;      /* it carries a value, not sound */
    bool backward;     /* it closes a loop */
    const char *label; /* the parameter that it drives; may be empty */
} OutlineArrow;

enum { OUTLINE_CURVE_POINTS = 241 };

/* One mapping from end to end of its mapin, with other variables at their starting values. */
typedef struct {
    char *title;                                             /* "$pitch", "GainNode gain" */
    const char *input;                                       /* its value as written: "$relX" */
    const char *unit;                                        /* of y; may be empty */
    double x[OUTLINE_CURVE_POINTS], y[OUTLINE_CURVE_POINTS]; /* finite; x never falls */
} OutlineCurve;

typedef struct {
    OutlineBox *boxes;
    OutlineArrow *arrows;
    OutlineCurve *curves;
    size_t box_count, arrow_count, curve_count;
} Outline;

/* The patch must outlive it. */
Outline *outline_new(const Patch *patch);
void outline_free(Outline *outline);
