/* Decoded samples, with what later blocks and the filters need to know of their blocks. */
#pragma once

#include "hybrid/common/picture.h"

enum { HYBRID_LEFT_EDGE = 1, HYBRID_TOP_EDGE = 2 };

/* Of the block that a cell lies in. */
typedef struct {
    uint8_t width_bits, height_bits;
    uint8_t mode;
    uint8_t edges;   /* those of the block that this cell lies at */
    uint8_t masking; /* in quarters of the map's unit */
    uint8_t variant;
    uint16_t activity; /* the mean magnitude of its quantised values */
    HybridVector vector;
} HybridCell;

/* Some whole tiles, or a view of one of them. Places count from its own top left. */
typedef struct {
    const HybridPicture *picture;
    int left, top; /* in the picture */
    int width, height;
    int16_t *planes[3];
    ptrdiff_t stride;
    HybridCell *cells[HYBRID_TREES];
    HybridMotion *motions; /* of the cells of luma; only in clips */
    ptrdiff_t cell_stride;
} HybridCanvas;

/* For a canvas that outlasts any one picture. A vector may be read from any of its samples. */
Status hybrid_allocate_canvas(Context *ctx, HybridCanvas *canvas, int planes, int width, int height,
                              bool with_motions);
Status hybrid_open_canvas(HybridCanvas *canvas, const HybridPicture *picture, int width,
                          int height);
void hybrid_close_canvas(HybridCanvas *canvas);
HybridCanvas hybrid_view(const HybridCanvas *canvas, Area part);

/* These two are for whole canvases, not views. */
void hybrid_copy_planes(const HybridCanvas *from, const HybridCanvas *to);
INLINE size_t hybrid_cell_count(const HybridCanvas *canvas) {
    return (size_t)canvas->cell_stride * (canvas->height / HYBRID_CELL);
}

INLINE int16_t *hybrid_sample(const HybridCanvas *canvas, int plane, int x, int y) {
    assert(x >= 0 && x < canvas->width && y >= 0 && y < canvas->height);
    return canvas->planes[plane] + y * canvas->stride + x;
}

/* Of the cell that holds a sample. */
INLINE ptrdiff_t hybrid_cell_index(const HybridCanvas *canvas, int x, int y) {
    assert(x >= 0 && x < canvas->width && y >= 0 && y < canvas->height);
    return (y >> HYBRID_CELL_BITS) * canvas->cell_stride + (x >> HYBRID_CELL_BITS);
}

INLINE HybridCell *hybrid_cell(const HybridCanvas *canvas, HybridTree tree, int x, int y) {
    return canvas->cells[tree] + hybrid_cell_index(canvas, x, y);
}

INLINE HybridMotion *hybrid_motion_at(const HybridCanvas *canvas, int x, int y) {
    return canvas->motions + hybrid_cell_index(canvas, x, y);
}

/* Gives every cell of a node this value, with its own edges. */
void hybrid_fill_cells(const HybridCanvas *canvas, HybridTree tree, const HybridNode *node,
                       HybridCell cell);
void hybrid_fill_motions(const HybridCanvas *canvas, const HybridNode *node, HybridMotion motion);

/* The step of a tree's blocks before the gain of any frequency. */
INLINE int32_t hybrid_step(const HybridHeader *header, HybridTree tree, int masking) {
    return index_step_size(header->step + header->masking_gains[tree] * masking);
}

/* A plane's step at a middle frequency, which stands for all where a step is compared with samples.
 * It is at least 1. */
INLINE int32_t hybrid_plain_step(const HybridPicture *picture, int plane, int32_t step) {
    const int middle = HYBRID_ROOT / 4;
    int64_t scaled = (int64_t)step * picture->gains[plane][0][middle] >> HYBRID_GAIN_BITS;
    return (int32_t)MIN(MAX(scaled, 1 << INDEX_STEP_BITS), 1 << 24);
}
