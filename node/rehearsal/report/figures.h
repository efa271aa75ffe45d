/* The page's tables of variety and of form. */
#pragma once

#include "node/rehearsal/record/digest.h"

void figures_write(FILE *out, const Digest *digest);
