/* The trained tables of the hybrid coder. They are part of the format: see "The model" in
 * docs/spec/hybrid.md. core/cdc/models/hybrid.bin holds this struct. */
#pragma once

#include "dsp/convolution.h"
#include "hybrid/common/decisions.h"
#include "hybrid/common/header.h"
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
    HYBRID_BEARINGS = 4,   /* no direction, nearly vertical, oblique, and moved */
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
    /* As large as lets a processor with AVX2 decode in five times what OpenJPEG takes. */
    HYBRID_FILTER_LAYERS = 7,
    HYBRID_FILTER_WIDTH = 20,
};

/* As dsp/convolution.h takes it. */
typedef struct {
    int32_t biases[HYBRID_FILTER_LAYERS * HYBRID_FILTER_WIDTH];
    int16_t weights[CONVOLUTION_WINDOW * HYBRID_FILTER_WIDTH *
                    (HYBRID_FILTER_INPUTS + (HYBRID_FILTER_LAYERS - 2) * HYBRID_FILTER_WIDTH +
                     HYBRID_FILTER_OUTPUTS)];
} HybridFilter;

enum {
    HYBRID_BLOCK_INPUTS = 24,
    HYBRID_PLACE_INPUTS = 60,
    HYBRID_NETWORK_INPUTS = HYBRID_BLOCK_INPUTS + HYBRID_PLACE_INPUTS,
    HYBRID_FIRST_WIDTH = 64,
    HYBRID_SECOND_WIDTH = 32,
    HYBRID_NETWORK_OUTPUTS = 4,
    HYBRID_END_BINS = 56,
};

/* One tree's, for forecasts. The weights of the first two layers are by pair of inputs, by output,
 * and then the pair. */
typedef struct {
    int32_t first_biases[HYBRID_FIRST_WIDTH];
    int16_t first[HYBRID_NETWORK_INPUTS * HYBRID_FIRST_WIDTH];
    int32_t second_biases[HYBRID_SECOND_WIDTH];
    int16_t second[HYBRID_FIRST_WIDTH * HYBRID_SECOND_WIDTH];
    int32_t last_biases[HYBRID_NETWORK_OUTPUTS];
    int16_t last[HYBRID_NETWORK_OUTPUTS][HYBRID_SECOND_WIDTH];
    uint16_t index_priors[INDEX_PRIORS];
    uint16_t end_priors[HYBRID_END_BINS];
} HybridNetwork;

typedef struct {
    uint16_t indices[HYBRID_TREES][INDEX_PRIORS];
    uint16_t decisions[HYBRID_TREES][HYBRID_DECISIONS];
} HybridPriors;

typedef struct {
    HybridNetwork networks[HYBRID_TREES];
    HybridFilter filter;
    HybridSecondary secondaries[HYBRID_SECONDARY_SHAPES][HYBRID_SECONDARY_TURNS]
                               [HYBRID_SECONDARIES];
    int16_t bases[2][HYBRID_BASES_LENGTH]; /* cosines and sines, by frequency and then by sample */
    HybridWeights weights[3][HYBRID_AREA_CLASSES][HYBRID_FAMILIES][HYBRID_BEARINGS];
    HybridPriors priors[HYBRID_PRIOR_SETS];
} HybridModel;
