/* A decoded frame of a clip, and the frames that another is predicted from. See
 * docs/spec/motion.md. */
#pragma once

#include "hybrid/common/canvas.h"

typedef struct {
    int64_t number; /* in its clip, as it is shown */
    int depth;      /* 0 for a keyframe or an anchor; else one more than its parent's */
    HybridHeader header;
    HybridCanvas canvas; /* its picture is gone once it has been decoded */
    bool has_motion;     /* whether the canvas's motions are filled in */
    int distances[HYBRID_TENSES][HYBRID_REFERENCES]; /* as it had them */
} HybridFrame;

/* All are by tense, the near one and then the far one. */
struct HybridReferences {
    int64_t number; /* of the frame that they are for */
    const HybridFrame *frames[HYBRID_TENSES][HYBRID_REFERENCES];
    int distances[HYBRID_TENSES][HYBRID_REFERENCES]; /* in frames; negative for earlier ones */
    bool has_future;
    HybridTense parent; /* the tense whose near frame was decoded last */
};

INLINE bool hybrid_has_far(const HybridReferences *references, HybridTense tense) {
    return references->frames[tense][1] != references->frames[tense][0];
}

/* Any of `around` but the near past may be NULL. Another then stands in for it. */
HybridReferences hybrid_references(int64_t number,
                                   const HybridFrame *around[HYBRID_TENSES][HYBRID_REFERENCES]);

/* Makes room for any frame of this shape. */
Status hybrid_open_frame(Context *ctx, const Image *shape, HybridFrame *frame);

/* Notes where a frame stands. A keyframe has no `references`. */
void hybrid_place_frame(HybridFrame *frame, int64_t number, const HybridReferences *references);

/* Makes a frame the same as its near past. It has no blocks. */
void hybrid_repeat_frame(HybridFrame *frame, const HybridReferences *references);

/* Writes the colours of the window at (left, top) that `out` has the size of. */
void hybrid_show_frame(const Context *ctx, const HybridFrame *frame, int left, int top,
                       const Image *out);
