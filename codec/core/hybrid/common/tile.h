/* A tile that is being decoded, or encoded: an encoder decodes what it writes. */
#pragma once

#include "hybrid/common/move.h"
#include "hybrid/common/stream.h"
#include "indices/masking.h"

enum {
    HYBRID_MASKING_FRACTION = 4, /* a block's masking is in these parts of the map's unit */
};

typedef struct HybridForecaster HybridForecaster;

typedef struct {
    const HybridPicture *picture;
    HybridCanvas canvas; /* of this tile alone */
    HybridStream stream;
    HybridForecaster *forecaster; /* NULL if the header has no forecasts */
    uint8_t *map;                 /* of masking, row by row; NULL if the header has none */
    HybridVector recent[HYBRID_TREES][HYBRID_LIKELY_VECTORS]; /* of copies, from the latest */
    HybridMovedRoot moved; /* of the root in hand, once its luma is done */
} HybridTile;

/* Makes room for any tile. */
Status hybrid_open_tile(HybridTile *tile, const HybridPicture *picture);
void hybrid_close_tile(HybridTile *tile);
/* Once the stream of indices has been started. */
void hybrid_start_tile(HybridTile *tile, HybridCanvas canvas);

INLINE int hybrid_map_side(const HybridTile *tile, int samples) {
    return ceil_div(samples, 1 << tile->picture->header.map_bits);
}

/* What the map's squares to the left and above suggest. */
int hybrid_guess_map(const HybridTile *tile, int column, int row);
Status hybrid_code_map(HybridTile *tile);
int hybrid_masking_of(const HybridTile *tile, const HybridNode *node);

INLINE HybridNode hybrid_root(int x, int y) {
    return (HybridNode){x, y, HYBRID_ROOT_BITS, HYBRID_ROOT_BITS, .right = HYBRID_ROOT};
}

/* Before each tree of a root. */
void hybrid_start_tree(HybridTile *tile, HybridTree tree, const HybridNode *root);

INLINE bool hybrid_is_outside(const HybridTile *tile, const HybridNode *node) {
    return node->x >= tile->canvas.width || node->y >= tile->canvas.height;
}

/* Whether a node may be a copy of what lies that far from it. */
bool hybrid_may_copy(const HybridTile *tile, const HybridNode *node, HybridVector vector);
void hybrid_remember_vector(HybridTile *tile, HybridTree tree, HybridVector vector);
