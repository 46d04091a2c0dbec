/* What a worker holds while it chooses the blocks of a tile.
 *
 * A cost is squared error, in steps, plus bits times the recipe's rate weight. To *scout* a node is
 * to draw up a shortlist of blocks for it by quick estimates. To *settle* it is to quantise the
 * best of those, and to put the winner on the canvas. */
#pragma once

#include "hybrid/common/leaf.h"
#include "hybrid/common/transform.h"
#include "hybrid/encode/encode.h"
#include "indices/viterbi.h"

enum { HYBRID_ROOT_CELLS = HYBRID_ROOT / HYBRID_CELL };

typedef struct {
    HybridBlock block;
    float cost;
} HybridCandidate;

/* From the cheapest, until it is settled. */
typedef struct {
    /* The least with no variant and no further transform. A glance gives this too, so it is what
     * splits are compared by. */
    float plain_cost;
    int count;
    HybridCandidate at[HYBRID_MAX_SHORTLIST];
} HybridShortlist;

/* Coefficients in steps, as HybridSamples. */
typedef struct {
    _Alignas(MAX_VECTOR_BYTES) float at[HYBRID_MAX_AREA];
} HybridValues;

/* By plane, the reciprocals of the gains of every shape's coefficients. */
enum { HYBRID_ALL_SIDES = 2 * HYBRID_ROOT - HYBRID_CELL };
typedef struct {
    _Alignas(MAX_VECTOR_BYTES) float at[3][HYBRID_ALL_SIDES * HYBRID_ALL_SIDES];
} HybridScales;

INLINE int hybrid_scales_start(int width_bits, int height_bits) {
    return ((1 << height_bits) - HYBRID_CELL) * HYBRID_ALL_SIDES +
           (((1 << width_bits) - HYBRID_CELL) << height_bits);
}

typedef struct HybridTreeSearch HybridTreeSearch;
typedef struct HybridMatcher HybridMatcher;

typedef struct {
    const HybridRecipe *recipe;
    const HybridScales *scales;
    HybridTile tile;
    HybridCanvas source; /* of the tile; its cells are not used */
    HybridMatcher *matcher;
    HybridTreeSearch *trees;

    /* For the root and the tree in hand. */
    HybridTree tree;
    float rate_weight;
    float decision_costs[HYBRID_TREES * HYBRID_DECISIONS][2]; /* in bits */
    IndexCosts index_costs[HYBRID_TREES];
    size_t priced_at[HYBRID_TREES]; /* the length of the stream then, plus 1; or 0 in a new tile */

    /* For the node in hand. */
    HybridSite site;
    bool is_posed[2];           /* whether these are filled: upright, and transposed */
    HybridSamples wanted[2][2]; /* and by plane of the tree */
    HybridSamples luma[2];      /* decoded, for chroma to follow */
    int edge_slopes[2];
    HybridVector recent_before[HYBRID_LIKELY_VECTORS]; /* the tile's, before it was settled */

    /* For the block in hand. */
    HybridBlock in_hand;
    bool has_values; /* whether they and the predictions are those of that very block */
    HybridPose pose;
    HybridSamples predicted[2];
    HybridValues values[2];
    HybridLeaf leaves[2];
    ViterbiStep steps[HYBRID_MAX_AREA];
} HybridSearch;

/* Whether the node in hand, in a moved frame, costs too little for more search to pay. */
INLINE bool hybrid_is_calm(const HybridSearch *s, float cost) {
    const float *bits = s->recipe->motion.calm_bits;
    return cost < s->rate_weight * (bits[0] + bits[1] * (1 << hybrid_area_bits(&s->site.node)));
}

/* While the search goes on, the stream only adds up costs. This takes them off it. */
INLINE float hybrid_take_cost(HybridSearch *s) {
    const float bits = s->tile.stream.bits;
    s->tile.stream.bits = 0;
    return s->rate_weight * bits;
}
