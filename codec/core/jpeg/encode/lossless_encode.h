/* Writes a lossless frame (Annex H). */
#pragma once

#include "jpeg/common/frame.h"

/* Appends the header and the one scan of a frame whose components are all sampled 1x1, and leaves
 * differences in place of its samples. Without a predictor, a frame that is not differential gets
 * the one that suits it best. Restarts come every `restart_rows` rows, unless that is 0. */
Status jpeg_write_lossless_frame(Context *ctx, JpegFrame *frame, int predictor, int restart_rows,
                                 Buffer *out);
