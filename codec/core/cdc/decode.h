/* Decodes the frames of an open .cdc file. */
#pragma once

#include "cdc/header.h"

/* Checks the file's length, and the outline of the stream at which decoding `frame` starts, and
 * settles `max_halvings`. With `partial`, a flaw is only a warning if there is something to show.
 * Only the first call does anything. */
Status cdc_check(Context *ctx, CdcFile *file, int64_t frame, bool partial);

/* Decodes a window of a frame of a checked file, with all its channels or bands. The request has no
 * references. A frame that follows the one before it in the same window costs only itself. */
Status cdc_decode(Context *ctx, CdcFile *file, int64_t frame, const CdcRequest *request);

/* Checks all of the file, and finds parts that sum to it. Some may be empty. */
Status cdc_count_bits(Context *ctx, CdcFile *file, CdcBudget *budget);
