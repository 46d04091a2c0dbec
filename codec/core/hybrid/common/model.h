/* The trained tables of the hybrid coder. They are part of the format: see "The model" in
 * docs/spec/hybrid.md. core/cdc/models/hybrid.bin holds this struct. */
#pragma once

#include "dsp/convolution.h"
#include "hybrid/common/decisions.h"
#include "indices/bins.h"

/* What the size of a coefficient is predicted from. The first are magnitudes near it. */
typedef enum {
    HYBRID_LEFT,
    HYBRID_ABOVE,
    HYBRID_FAR_LEFT,
    HYBRID_FAR_ABOVE,
    HYBRID_CORNER,
    HYBRID_RING,        /* the sum of the four that are a knight's move away */
    HYBRID_OTHER_PLANE, /* the one at the same place of plane 1, for plane 2 */
    /* The rest hold for a whole diagonal, and are means with HYBRID_MEAN_BITS of fraction. */
    HYBRID_RECENT,     /* of the diagonals before */
    HYBRID_NEIGHBORS,  /* of the blocks above and to the left */
    HYBRID_ROUGHNESS,  /* of the samples along the block's edges */
    HYBRID_OTHER_MEAN, /* of the plane before */
    HYBRID_CONSTANT,
    HYBRID_FEATURES
} HybridFeature;

enum {
    HYBRID_MEAN_BITS = 8,
    HYBRID_FAMILIES = 4,   /* of transforms: cosines, with sines, secondary, and none */
    HYBRID_BEARINGS = 3,   /* no direction, nearly vertical, and oblique */
    HYBRID_ZONE_EDGES = 3, /* inside, in the first row, and in the first column */

    HYBRID_BASIS_BITS = 13,
    /* Every basis, from the shortest: 16 + 64 + 256 + 1024 + 4096 numbers. */
    HYBRID_BASES_LENGTH = (4 * HYBRID_MAX_AREA - HYBRID_CELL * HYBRID_CELL) / 3,

    HYBRID_SECONDARY_LENGTH = 32,
    HYBRID_SECONDARY_SHAPES = 5,
    HYBRID_SECONDARY_TURNS = 11,
};

/* The weights for the places of one sort of block. */
typedef uint16_t HybridWeights[HYBRID_RANGES][HYBRID_ZONE_EDGES][HYBRID_FEATURES];

/* An orthonormal matrix: by pair of coefficients, by quantised value, and then the pair. */
typedef int16_t HybridSecondary[HYBRID_SECONDARY_LENGTH / 2][HYBRID_SECONDARY_LENGTH][2];

enum {
    HYBRID_FILTER_INPUTS = 16,
    HYBRID_FILTER_OUTPUTS = 12, /* three planes of 2x2 samples */
    HYBRID_MAX_FILTER_LAYERS = 8,
};

/* As dsp/convolution.h takes them. */
#define HYBRID_FILTER(layers, width)                                                               \
    struct {                                                                                       \
        int32_t biases[layers][width];                                                             \
        int16_t weights[CONVOLUTION_WINDOW * (width) *                                             \
                        (HYBRID_FILTER_INPUTS + ((layers)-2) * (width) + HYBRID_FILTER_OUTPUTS)];  \
    }
#define HYBRID_STACK_OF(filter)                                                                    \
    ((ConvolutionStack){COUNT_OF((filter).biases), HYBRID_FILTER_INPUTS,                           \
                        COUNT_OF((filter).biases[0]), HYBRID_FILTER_OUTPUTS,                       \
                        (const int32_t *)&(filter).biases, (filter).weights})

typedef struct {
    HYBRID_FILTER(5, 16) small_filter;
    HYBRID_FILTER(HYBRID_MAX_FILTER_LAYERS, 32) large_filter;
    HybridSecondary secondaries[HYBRID_SECONDARY_SHAPES][HYBRID_SECONDARY_TURNS]
                               [HYBRID_SECONDARIES];
    int16_t bases[2][HYBRID_BASES_LENGTH]; /* cosines and sines, by frequency and then by sample */
    HybridWeights weights[3][HYBRID_AREA_CLASSES][HYBRID_FAMILIES][HYBRID_BEARINGS];
    uint16_t index_priors[HYBRID_TREES][INDEX_PRIORS];
    uint16_t priors[HYBRID_TREES][HYBRID_DECISIONS];
} HybridModel;
