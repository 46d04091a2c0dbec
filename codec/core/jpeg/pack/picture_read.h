/* Takes a DCT frame apart, as far as it is sound. */
#pragma once

#include "jpeg/pack/masks.h"
#include "jpeg/pack/picture.h"

/* The frame that the parser is in, less the rows that its remaining bytes cannot fill. */
JpegFrame pack_plausible_frame(const JpegParser *parser);

/* Reads that frame's scans into a picture that has only the frame, with zeroed blocks. It may end
 * up with no spans. The parser has a context of its own, as its failures only end the picture. It
 * is left at the next frame's first scan, or else with `stopped_at` at something other than a scan.
 */
Status pack_read_picture(Context *ctx, JpegParser *parser, const PackZigzagMasks *masks,
                         PackPicture *picture);

/* The rows of MCUs that the picture's spans reach; 0 if they hold too little to be worth a recipe.
 */
int pack_rows_reached(const PackPicture *picture);
void pack_keep_rows(JpegFrame *frame, uint64_t rows);
