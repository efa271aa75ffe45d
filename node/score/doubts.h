/* Warnings about a score that can be read, but probably not as its writer meant. */
#pragma once

#include "node/score/layout.h"

/* Of times that a spreadsheet has changed or that are in another notation, of degrees, and of two
 * spellings that make one node. */
void doubts_warn(const Score *score, const Layout *layout);
