/* The binary decisions of a tile, other than those of its indices. Each has an adaptive chance for
 * every context; docs/spec/hybrid.md says what the contexts are. */
#pragma once

#include "hybrid/common/block.h"

enum {
    HYBRID_LIKELY_MODES = 8,
    HYBRID_LIKELY_VECTORS = 8,
    HYBRID_LIKELY_MOTIONS = 6,
    HYBRID_VECTOR_BITS = 15,
    HYBRID_RANGES = 6, /* of diagonals: 0, 1, 2 and 3, 4 to 7, 8 to 15, and the rest */
    HYBRID_ACTIVITY_CLASSES = 12,
};

/* One tree's. As a model's priors they are 16 bits each, in this order. */
typedef struct {
    int32_t split[2 * HYBRID_SIDES - 1][3][3];
    int32_t quarters[HYBRID_SIDES][3];
    int32_t rows[5][3];
    int32_t three_parts[HYBRID_SIDES][2][3];

    int32_t copy[4];
    int32_t likely_vector[HYBRID_LIKELY_VECTORS];
    int32_t vector_length[3][HYBRID_VECTOR_BITS];
    int32_t vector_sign[2];

    int32_t planar[HYBRID_AREA_CLASSES][3];
    int32_t likely[HYBRID_AREA_CLASSES][4];
    int32_t likely_mode[4][HYBRID_LIKELY_MODES - 1];
    int32_t variant[HYBRID_AREA_CLASSES][HYBRID_VARIANTS - 1];
    int32_t slope_kind[HYBRID_AREA_CLASSES][2][2];
    int32_t slope_length[2][6];
    int32_t slope_sign[2];

    int32_t coded[3][HYBRID_AREA_CLASSES][HYBRID_ACTIVITY_CLASSES];
    int32_t coded_copy[3][HYBRID_AREA_CLASSES];
    int32_t transform[3][HYBRID_AREA_CLASSES][HYBRID_TRANSFORMS - 1];
    int32_t end[HYBRID_AREA_CLASSES][HYBRID_RANGES][HYBRID_ACTIVITY_CLASSES];

    int32_t moved[HYBRID_AREA_CLASSES][4];
    int32_t likely_moved[HYBRID_AREA_CLASSES][3];
    int32_t likely_motion[HYBRID_LIKELY_MOTIONS][HYBRID_LIKELY_MOTIONS - 1];
    int32_t both[HYBRID_AREA_CLASSES][2];
    int32_t future[3];
    int32_t far[HYBRID_TENSES][2][2];
    int32_t base, mirrored;
    int32_t motion_length[4][5][HYBRID_VECTOR_BITS];
    int32_t coded_moved[3][HYBRID_AREA_CLASSES][HYBRID_ACTIVITY_CLASSES];
} HybridChances;

enum { HYBRID_DECISIONS = sizeof(HybridChances) / sizeof(int32_t) };
