/* Moves the blocks of the frame before to where they have gone. Whole pixels are enough, since a
 * fit interpolates by itself. See "Motion" in the spec. */
#pragma once

#include "dpcm/layer.h"

typedef struct {
    Image vectors; /* a sample for each block's step across, and below them all each one's down */
    Image moved;
} DpcmMotion;

/* Allocates both images for a layer of this shape. */
Status dpcm_motion_open(Context *ctx, const Image *layer, DpcmMotion *motion);
/* Leaves both without data. */
void dpcm_motion_close(Context *ctx, DpcmMotion *motion);
/* Fills `moved`, by the vectors. */
void dpcm_motion_apply(const DpcmMotion *motion, const Image *frame);

/* The motion from `frame` to `layer`, applied; or none, without data, if too little has moved. */
Status dpcm_motion_find(Context *ctx, const Image *layer, const Image *frame, DpcmMotion *motion);
