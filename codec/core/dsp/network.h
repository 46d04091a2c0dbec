/* One layer of a small integer network, applied along a row. It serves dense and convolutional
 * layers alike, since the caller says where each input lies. */
#pragma once

#include "base/base.h"
#include "base/cpu.h"

enum {
    WEIGHT_BITS = 11, /* of fraction */
    /* Layers have a multiple of 4 outputs, and rows are padded to a multiple of this many places.
     */
    NETWORK_GROUP = MAX_VECTOR_BYTES / 2,
};

/* Values come in pairs, one pair for each place along the row. */
typedef struct {
    int tap_count, outputs;
    const int16_t *const *taps;    /* rows of input pairs */
    const int16_t *const *weights; /* for each tap, a pair for each output */
    const int32_t *biases;
    bool rectify;
    int16_t *out; /* outputs 2i and 2i + 1 form the row of pairs at `out + i * out_stride` */
    ptrdiff_t out_stride;
} NetworkLayer;

typedef struct {
    /* Each output is its sum >> WEIGHT_BITS, saturated to 16 bits. */
    void (*apply)(const NetworkLayer *layer, int first, int end);
} NetworkKernels;
DECLARE_KERNELS(NetworkKernels, network)
