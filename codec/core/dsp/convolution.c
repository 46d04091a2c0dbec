#include "dsp/convolution.h"

enum { SIDE = CONVOLUTION_SIDE, MAX_TAPS = CONVOLUTION_WINDOW * CONVOLUTION_MAX_CHANNELS / 2 };

void convolution_start(Convolutions *c, const Context *ctx, const ConvolutionStack *stack,
                       int places) {
    assert(stack->layers >= 2 && stack->layers <= CONVOLUTION_MAX_LAYERS);
    assert(MAX(stack->inputs, stack->width) <= CONVOLUTION_MAX_CHANNELS &&
           stack->outputs <= stack->width);
    assert(places + (SIDE - 1) * (stack->layers - 1) <= CONVOLUTION_MAX_PLACES);
    c->kernels = KERNELS(ctx, network);
    c->stack = *stack;
    c->places = places;
    c->pushed = 0;
}

/* Makes row `y` of a layer's output, from rows `y` to `y + 2` of its input. Returns the end of its
 * weights. */
static const int16_t *convolve(Convolutions *c, int number, const int16_t *first_weights, int y) {
    const ConvolutionStack *stack = &c->stack;
    const int layers_left = stack->layers - 1 - number;
    const int pairs = (number == 0 ? stack->inputs : stack->width) / 2;
    const int outputs = layers_left == 0 ? stack->outputs : stack->width;
    const int16_t *taps[MAX_TAPS], *weights[MAX_TAPS];
    int tap = 0;
    for (int down = 0; down < SIDE; down++) {
        for (int across = 0; across < SIDE; across++) {
            for (int pair = 0; pair < pairs; pair++, tap++) {
                taps[tap] = c->rows[number][(y + down) % SIDE][pair] + 2 * across;
                weights[tap] = first_weights + 2 * outputs * tap;
            }
        }
    }
    const NetworkLayer layer = {.tap_count = tap,
                                .outputs = outputs,
                                .taps = taps,
                                .weights = weights,
                                .biases = stack->biases + number * stack->width,
                                .rectify = layers_left > 0,
                                .out = c->rows[number + 1][y % SIDE][0],
                                .out_stride = CONVOLUTION_ROW_LENGTH};
    c->kernels->apply(&layer, c->places + (SIDE - 1) * layers_left);
    return first_weights + 2 * outputs * tap;
}

const int16_t *convolution_push(Convolutions *c) {
    const int16_t *weights = c->stack.weights;
    int y = c->pushed++;
    for (int number = 0; number < c->stack.layers; number++) {
        y -= SIDE - 1; /* each layer trails its input by two rows */
        if (y < 0) return NULL;
        weights = convolve(c, number, weights, y);
    }
    return c->rows[c->stack.layers][y % SIDE][0];
}
