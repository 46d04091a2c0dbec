/* What all the tiles of a picture share: its header, and tables that follow from it. */
#pragma once

#include "base/image.h"
#include "dsp/area.h"
#include "hybrid/common/header.h"
#include "hybrid/common/model.h"

enum {
    HYBRID_SAMPLE_BITS = 14, /* what a colour has of the planes' 15, before any zoom */
    HYBRID_GAIN_BITS = 10,   /* of fraction, of a coefficient's step over its block's */
    HYBRID_BASIS_ROOM = HYBRID_BASES_LENGTH + MAX_VECTOR_BYTES / sizeof(int16_t),
};

typedef enum { HYBRID_FORWARD, HYBRID_INVERSE } HybridWay;

typedef struct HybridReferences HybridReferences;

typedef struct {
    /* By way, and for cosines and sines. As a multiply-add takes them: by pair of inputs, by
     * output, and then the pair. */
    _Alignas(MAX_VECTOR_BYTES) int16_t bases[2][2][HYBRID_BASIS_ROOM];
    /* By plane, and by the frequencies of a root down and across. */
    uint32_t gains[3][HYBRID_ROOT][HYBRID_ROOT];

    Context *ctx;
    const HybridModel *model;
    HybridHeader header;
    const HybridReferences *references; /* NULL for a still or a keyframe */
    Image shape;                        /* no pixels */
    int planes;
    int tile_width, tile_height, tiles_across, tiles_down;
} HybridPicture;

INLINE int hybrid_color_channels(const Image *shape) { return shape->channels < 3 ? 1 : 3; }
INLINE bool hybrid_has_alpha(const Image *shape) { return shape->channels % 2 == 0; }
INLINE int hybrid_trees(const HybridPicture *picture) { return picture->planes == 1 ? 1 : 2; }

/* A moved frame may have only a few bytes, so it spares the length of a tile that ends it. */
INLINE bool hybrid_implies_last_length(const HybridReferences *references, const Image *shape) {
    return references && !hybrid_has_alpha(shape);
}

INLINE uint64_t hybrid_tile_count(const HybridHeader *header, const Image *shape) {
    uint64_t across = ceil_div(shape->width, header->tile_roots[0] * HYBRID_ROOT);
    return across * ceil_div(shape->height, header->tile_roots[1] * HYBRID_ROOT);
}

Status hybrid_open_picture(Context *ctx, const HybridModel *model, const HybridHeader *header,
                           const HybridReferences *references, const Image *shape,
                           HybridPicture **picture);

/* The samples of some tiles. Those of the last ones go on to whole cells. */
Area hybrid_samples_of(const HybridPicture *picture, Area tiles);

/* Where the basis of a side starts among the others. */
INLINE int hybrid_basis_start(int side_bits) {
    return ((1 << 2 * side_bits) - HYBRID_CELL * HYBRID_CELL) / 3;
}
