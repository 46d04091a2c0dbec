/* A stack of 3x3 convolutions, through which a window streams with three rows kept between layers.
 * All but the last are rectified. Each uses up one place on every side. */
#pragma once

#include "base/context.h"
#include "dsp/network.h"

enum {
    CONVOLUTION_SIDE = 3,
    CONVOLUTION_WINDOW = CONVOLUTION_SIDE * CONVOLUTION_SIDE,
    CONVOLUTION_MAX_LAYERS = 8,
    CONVOLUTION_MAX_CHANNELS = 32,
    CONVOLUTION_MAX_PLACES = 5 * NETWORK_GROUP, /* that the first layer makes from a row */
    /* A row of pairs of channels. It is padded to an odd number of cache lines. */
    CONVOLUTION_ROW_LENGTH = 2 * CONVOLUTION_MAX_PLACES + NETWORK_GROUP,
};

typedef struct {
    int layers;
    int inputs, width, outputs; /* channels: of the first layer, between layers, and of the last */
    const int32_t *biases;      /* `width` for each layer */
    /* Of one layer after another: by row, column and pair of inputs, by output, and then the pair.
     */
    const int16_t *weights;
} ConvolutionStack;

/* Starts zeroed, and serves one window after another. */
typedef struct {
    /* The last inputs of each layer, and then the results. */
    _Alignas(MAX_VECTOR_BYTES) int16_t rows[CONVOLUTION_MAX_LAYERS + 1][CONVOLUTION_SIDE]
                                           [CONVOLUTION_MAX_CHANNELS / 2][CONVOLUTION_ROW_LENGTH];
    const NetworkKernels *kernels;
    ConvolutionStack stack;
    int places; /* in a row of results */
    int pushed;
} Convolutions;

void convolution_start(Convolutions *c, const Context *ctx, const ConvolutionStack *stack,
                       int places);

/* Where the next row of inputs goes. It has `layers` more places at each end than the results. */
INLINE int16_t *convolution_input(Convolutions *c) {
    return c->rows[0][c->pushed % CONVOLUTION_SIDE][0];
}

/* Takes that row in. Returns the results of the row `layers` above it, once there are any. */
const int16_t *convolution_push(Convolutions *c);
