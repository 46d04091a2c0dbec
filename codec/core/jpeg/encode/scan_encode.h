/* One scan of a DCT frame, with the Huffman tables that suit it best. */
#pragma once

#include "jpeg/common/frame.h"

/* Appends the tables, the header and the data. A sequential scan may use threads. */
Status jpeg_write_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                               int restart_interval, Buffer *out);

/* The bits that it would append, but for stuffing. In a large picture this is an estimate from a
 * sample of the rows. */
Status jpeg_measure_huffman_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                                 int restart_interval, uint64_t *bits);
