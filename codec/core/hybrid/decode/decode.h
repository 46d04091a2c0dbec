/* The hybrid coder's decoder. docs/spec/hybrid.md specifies the payload. */
#pragma once

#include "hybrid/decode/file.h"
#include "hybrid/decode/tile_decode.h"

/* Tiles that have been decoded and deblocked. */
typedef struct {
    HybridPicture *picture;
    HybridCanvas canvas;
    Area area; /* of the canvas, in the picture */
    int64_t bits[HYBRID_PARTS];
} HybridPlanes;

/* Fetches and decodes the tiles that the pixels of a window depend on. */
Status hybrid_decode_planes(Context *ctx, const HybridFile *file, Area window,
                            HybridPlanes *planes);
void hybrid_close_planes(HybridPlanes *planes);

/* Writes the colours of the window at (left, top) that `out` has the size of. */
Status hybrid_decode(Context *ctx, const HybridFile *file, int left, int top, const Image *out);

/* Decodes all of a keyframe or a moved frame into one that is open, for others to refer to. `bits`
 * gets what each part took. */
Status hybrid_decode_frame(Context *ctx, const HybridFile *file, int64_t number, HybridFrame *frame,
                           int64_t bits[HYBRID_PARTS]);
