/* Follows squares of luma from one source frame to another. That tells an encoder where its cuts
 * are, what later frames will take from each, and where to start looking for a block's motion. */
#pragma once

#include "hybrid/common/move.h"

enum { HYBRID_TRACK_BITS = 4 /* of a square's side */, HYBRID_PYRAMID_LEVELS = 6 };

/* A frame's luma, and then ever smaller halves of it. */
typedef struct {
    int levels;
    HybridPlane planes[HYBRID_PYRAMID_LEVELS];
} HybridPyramid;

/* Variances are in squared 8-bit units, after the zoom. */
typedef struct {
    HybridVector vector;
    float own;    /* the variance of the square */
    float missed; /* and of what the other frame leaves of it */
} HybridTrack;

INLINE int hybrid_track_count(int samples) { return ceil_div(samples, 1 << HYBRID_TRACK_BITS); }

/* `zoom` and `center` are as in a header. */
Status hybrid_build_pyramid(Context *ctx, const Image *image, int zoom, int center,
                            HybridPyramid *pyramid);

/* Appends a HybridTrack for each square of `own`, row by row. Both have one size. On the
 * halves, every whole sample within `reach` of a square's start is tried. */
Status hybrid_track(Context *ctx, const HybridPyramid *own, const HybridPyramid *other, int reach,
                    Buffer *out);
