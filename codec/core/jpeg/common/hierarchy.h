/* The reference planes of the hierarchical mode (Annex J), which both directions keep alike.
 *
 * A plane is a component of a lossless frame: its `blocks` are samples, minus half their range. */
#pragma once

#include "jpeg/common/frame.h"

INLINE int16_t *jpeg_plane_row(const JpegComponent *plane, int y) {
    return plane->blocks + (size_t)y * plane->stride;
}

/* Replaces the plane with one of the given size, doubled in the directions asked for (J.1.1.2). */
Status jpeg_plane_expand(Context *ctx, JpegComponent *plane, bool h, bool v, int width, int height);
/* Adds a frame's component, whose blocks are row by row, to a plane of the same size. */
Status jpeg_plane_add(Context *ctx, JpegComponent *plane, const JpegFrame *frame,
                      const JpegComponent *c);
/* Gives the plane zeroed samples of this size. */
Status jpeg_plane_allocate(Context *ctx, JpegComponent *plane, int width, int height);
