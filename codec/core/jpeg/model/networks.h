/* The trained networks. A model has one for a frame's first component and one for the others.
 * They are part of the format: tools/pack refits them, but a released one never changes. */
#pragma once

#include "jpeg/model/model.h"

enum {
    MODEL_WEIGHT_BITS = 11, /* of fraction */
    MODEL_VALUE_BITS = 8,   /* of fraction, in what passes from layer to layer and in biases */
    MODEL_MAX_TAPS = 64,
    MODEL_MAX_PREDICTORS = 16,
    MODEL_MAX_WIDTH = 128, /* of any layer */
    MODEL_MAX_LAYERS = 3,
};

/* The outputs of the last layer. The first four are the log-odds of decisions. */
enum {
    OUTPUT_END,
    OUTPUT_NONZERO,
    OUTPUT_NEGATIVE,
    OUTPUT_LARGE,
    OUTPUT_LARGE_IF_NEGATIVE, /* is added to the one before */
    OUTPUT_SCALE,
    OUTPUT_GAINS, /* of each predictor towards the mean, and then of each towards the sign */
};

/* How a stored network starts. The counts of taps, inputs and outputs are even. */
typedef struct {
    int16_t sets; /* of weights by zig-zag position; the last serves all further positions too */
    int16_t signed_taps, predictors, size_taps, pools, tallies;
    int16_t layers, widths[MODEL_MAX_LAYERS];
} ModelShape;

/* Weights are laid out by pair of inputs, then by output, then within the pair. */
typedef struct {
    ModelShape shape;
    const int16_t *taps; /* for each zig-zag position, the rows of its signed and its size taps */
    const int16_t *weights[MODEL_MAX_LAYERS];
    const int16_t *sets; /* in each: the predictors' weights, the pools', and all biases */
    int set_size;
} ModelNetwork;

INLINE int model_input_count(const ModelShape *shape) {
    return 2 * shape->predictors + shape->pools + shape->tallies;
}

ModelNetwork model_network(JpegModel model, int component);
