/* What the page is told, in the shapes of web/types.d.ts. */
#pragma once

#include "node/rehearsal/studio/piece.h"
#include "node/rehearsal/studio/take.h"

json_t *describe_piece(const OpenPiece *piece, const Take *take);
json_t *describe_frame(const Frame *frame, unsigned news);
