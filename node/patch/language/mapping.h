/* WebAudioXML's mapping: value > mapin > curve > mapout > steps > convert, skipping what is absent.
 * Lists that are too short repeat. */
#pragma once

#include "node/patch/language/curve.h"
#include "node/patch/language/expression.h"
#include "node/patch/language/xml.h"

/* One of a named curve, a power, and a formula in x. */
typedef struct {
    const Curve *named;
    const Expression *power, *formula;
} Bend;

typedef struct {
    List in, out;  /* of Expression */
    List bends;    /* of Bend */
    List steps;    /* of List of Expression; an empty one leaves its segment smooth */
    List converts; /* of Expression in x */
    bool adapts;   /* mapin="auto": the caller brings the values that it has seen to 0..1 */
} Mapping;

/* Reads an element's mapin, curve, mapout, steps and convert into a zeroed mapping. */
bool mapping_read(Mapping *mapping, const Element *element, Scope scope, Error *error);

/* The same for the library's older map="IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH[, CURVE or MIDI]". */
bool mapping_read_short(Mapping *mapping, const Attribute *map, Scope scope, Error *error);

/* The named conversions; NULL past the last. */
const char *conversion_name(size_t index);

bool mapping_is_empty(const Mapping *mapping);

/* Not finite where a formula in it is not. */
SHOAL_REALTIME double mapping_apply(const Mapping *mapping, double value, Inputs inputs);

/* The two ends of mapin, or 0 and 1 without it. */
SHOAL_REALTIME void mapping_domain(const Mapping *mapping, Inputs inputs, double ends[2]);
