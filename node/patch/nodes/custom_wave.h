/* An oscillator's own wave, as in Web Audio's PeriodicWave. */
#pragma once

#include "node/patch/compile/builder.h"

/* Whether an oscillator's `type` is the name of a file. */
bool is_wave_file(const char *type);

/* From the JSON file {"real": [...], "imag": [...]} that the element's type names, or else from its
 * attributes `real` and `imag`. NULL with an error. */
const Wavetable *custom_wave_read(Builder *builder, const Element *element);
