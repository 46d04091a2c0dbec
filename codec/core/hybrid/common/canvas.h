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
    int width, height;
    int16_t *planes[3];
    ptrdiff_t stride;
    HybridCell *cells[HYBRID_TREES];
    ptrdiff_t cell_stride;
} HybridCanvas;

Status hybrid_open_canvas(HybridCanvas *canvas, const HybridPicture *picture, int width,
                          int height);
void hybrid_close_canvas(HybridCanvas *canvas);
HybridCanvas hybrid_view(const HybridCanvas *canvas, Area part);

INLINE int16_t *hybrid_sample(const HybridCanvas *canvas, int plane, int x, int y) {
    assert(x >= 0 && x < canvas->width && y >= 0 && y < canvas->height);
    return canvas->planes[plane] + y * canvas->stride + x;
}

/* The cell that holds a sample. */
INLINE HybridCell *hybrid_cell(const HybridCanvas *canvas, HybridTree tree, int x, int y) {
    assert(x >= 0 && x < canvas->width && y >= 0 && y < canvas->height);
    return canvas->cells[tree] + (y >> HYBRID_CELL_BITS) * canvas->cell_stride +
           (x >> HYBRID_CELL_BITS);
}

/* Gives every cell of a node this value, with its own edges. */
void hybrid_fill_cells(const HybridCanvas *canvas, HybridTree tree, const HybridNode *node,
                       HybridCell cell);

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
