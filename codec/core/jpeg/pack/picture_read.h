/* Takes a DCT frame apart, as far as it is sound. */
#pragma once

#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* The frame that the parser is in, less the rows that its remaining bytes cannot fill. */
JpegFrame pack_plausible_frame(const JpegParser *parser);

/* Reads that frame's scans into a zeroed picture, which may end up with no spans. The parser has a
 * context of its own, as its failures only end the picture. It is left at the next frame's first
 * scan, or else with `stopped_at` at something other than a scan. */
Status pack_read_picture(Context *ctx, JpegParser *parser, const PackZigzagMasks *masks,
                         PackPicture *picture);
