/* Writes a DCT frame from its quantised blocks. */
#pragma once

#include "jpeg/common/frame.h"

/* Appends the quantisation tables, the frame's header and its scans, each with optimal Huffman
 * tables unless the frame is arithmetic. `search` looks for the smallest progressive script.
 *
 * Coefficients must be within the range of the frame's precision. Blocks that only pad an MCU are
 * overwritten, and a baseline frame becomes an extended one if it has to. */
Status jpeg_write_frame(Context *ctx, JpegFrame *frame, int restart_interval, bool search,
                        Buffer *out);

/* Gives the frame blocks, copied from planes that are in natural order and have no padding. Fails
 * if the frame's precision has no codes for them. */
Status jpeg_frame_from_planes(Context *ctx, JpegFrame *frame, const int16_t *const planes[]);
/* Gives an allocated component the table and the blocks of one of the same size. */
void jpeg_copy_component(const JpegComponent *from, JpegComponent *to);
