/* Hybrid frames that are predicted by motion. See "The order of frames" in docs/spec/motion.md.
 *
 * After a keyframe come *anchors*, each predicted from the two before it. The frames between two
 * anchors are predicted from both sides: first the middle one, and then those of each half. */
#pragma once

#include "cdc/groups.h"
#include "cdc/hybrid.h"

/* These two are for a frame of the group in use. */

INLINE bool cdc_starts_from_blocks(const CdcFile *file, int64_t frame) {
    return file->coder->moves &&
           cdc_layers_of(file, cdc_keyframe_of(file, frame))->model == CDC_HYBRID_BLOCKS;
}

/* A keyframe that nothing follows is a still. */
INLINE bool cdc_is_in_clip(const CdcFile *file, int64_t frame) {
    return cdc_starts_from_blocks(file, frame) &&
           cdc_next_is_predicted(file, cdc_keyframe_of(file, frame));
}

typedef struct {
    HybridFrame colors;
    Image alpha;
    CdcHybridSpending spent;
} CdcClipLayer;

/* Decodes a frame of a clip, and those that it needs, unless they are held from an earlier call.
 * Its layers last until the next. `held` bytes of the caller's count against the cap. */
Status cdc_hold_frame(Context *ctx, CdcFile *file, int64_t frame, uint64_t held,
                      const CdcClipLayer **layers);

Status cdc_decode_clip(Context *ctx, CdcFile *file, int64_t frame, const CdcRequest *request);
