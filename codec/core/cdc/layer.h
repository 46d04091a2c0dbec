/* Hands one layer of a file to its coder. */
#pragma once

#include "cdc/file.h"

/* Works on a stream that has passed its coder's checks. */
typedef Status CdcLayerWork(Context *ctx, const CdcStream *stream, void *argument);

/* Runs `work` in a context of its own, so that what a coder leaves allocated does not add up over
 * the frames. `held` bytes of the caller's count against its cap. */
Status cdc_with_layer(Context *ctx, const CdcFile *file, const CdcLayer *layer, uint64_t held,
                      CdcLayerWork *work, void *argument);
