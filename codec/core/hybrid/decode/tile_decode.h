/* Reads the stream of a tile onto its canvas. */
#pragma once

#include "hybrid/common/leaf.h"

/* What a file spends its bits on. */
typedef enum {
    HYBRID_PART_MASKING,
    HYBRID_PART_SPLITS,
    HYBRID_PART_MODES,
    HYBRID_PART_MOTION,
    HYBRID_PART_COEFFICIENTS, /* one part for each tree */
    HYBRID_PARTS = HYBRID_PART_COEFFICIENTS + HYBRID_TREES
} HybridPart;

/* Starts zeroed, but for the tile, which is open. */
typedef struct {
    HybridTile tile;
    HybridSite site;
    HybridLeaf leaf;
    HybridSamples samples[2];

    int64_t bits[HYBRID_PARTS]; /* of all the tiles so far, to one in each */
    int64_t counted;            /* of this tile */
} HybridTileDecoder;

/* If the stream is `cut`, the roots that may depend on what it lacks are left flat. */
Status hybrid_decode_tile(HybridTileDecoder *decoder, HybridCanvas canvas, const uint8_t *data,
                          size_t size, bool cut);
