/* All that is known at a leaf before anything of it is coded. See "Sites" in docs/spec/hybrid.md.
 */
#pragma once

#include "hybrid/common/tile.h"

enum {
    /* Before an edge lies its corner, and after it room for a filter's taps and a whole vector. */
    HYBRID_EDGE_START = 8,
    HYBRID_EDGE_ROOM = HYBRID_EDGE_START + 2 * HYBRID_ROOT + 8 + MAX_VECTOR_BYTES / sizeof(int16_t),
};

/* The decoded row above a block and the column to its left, each twice as long as its side. */
typedef struct {
    int16_t sides[2][HYBRID_EDGE_ROOM];
} HybridEdges;

typedef struct {
    HybridTile *tile;
    HybridTree tree;
    HybridNode node;
    HybridChances *chances;

    int masking;
    int32_t step;
    HybridEdges edges[3]; /* by plane; chroma has luma's too */

    /* Means, with HYBRID_MEAN_BITS of fraction. */
    int neighbors, luma_activity;
    int roughness[3]; /* by plane */

    int planar_neighbors, copy_neighbors;
    int list_kind; /* how the first two of the likely modes came about */
    uint8_t likely_modes[HYBRID_LIKELY_MODES];
    int vector_count;
    HybridVector likely_vectors[HYBRID_LIKELY_VECTORS];

    /* In a moved frame. */
    int unmoved_neighbors, likely_neighbors;
    int motion_count; /* 0 for chroma */
    HybridMotion likely_motions[HYBRID_LIKELY_MOTIONS];
} HybridSite;

/* The site starts zeroed, and serves one leaf after another. */
void hybrid_survey(HybridSite *site, HybridTile *tile, HybridTree tree, const HybridNode *node);

/* The slope of a plane of chroma against luma along the edges, with HYBRID_SLOPE_BITS + 4 bits of
 * fraction. */
enum { HYBRID_FINE_SLOPE_BITS = HYBRID_SLOPE_BITS + 4 };
int hybrid_edge_slope(const HybridSite *site, int plane);

/* The class of a mean, in octaves. */
INLINE int hybrid_activity_class(int mean) {
    return MIN(bit_length(mean), HYBRID_ACTIVITY_CLASSES - 1);
}
