/* Bounds the decoding that a call does beyond what it returns. */
#pragma once

#include "cdc/file.h"

/* Refuses to decode a window of every layer of `frames` frames, if that is far more than the
 * limits would let a call return. A flat layer takes a few bytes, so the file's size is no bound.
 */
Status cdc_check_work(Context *ctx, const CdcFile *file, int64_t frames, CdcWindow window);
