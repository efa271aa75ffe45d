/* A patch in the report: its graph, and a plot of each mapping. */
#pragma once

#include "node/patch/patch.h"

void patch_draw(FILE *out, const Patch *patch);
