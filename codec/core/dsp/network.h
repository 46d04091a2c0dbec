/* One layer of a small integer network, applied along a row. It serves dense and convolutional
 * layers alike, since the caller says where each input lies. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

enum {
    NETWORK_WEIGHT_BITS = 11, /* of fraction */
    /* Places go in groups, which on no tier are larger than this. Rows have room for whole ones. */
    NETWORK_GROUP = MAX_VECTOR_BYTES / 2,
    NETWORK_OUTPUT_MULTIPLE = 4,
};

/* Values come in pairs, one pair for each place along the row. A row of input pairs is a tap. */
typedef struct {
    int tap_count;
    int outputs; /* a multiple of NETWORK_OUTPUT_MULTIPLE */
    const int16_t *const *taps;
    const int16_t *const *weights; /* for each tap, a pair for each output */
    const int32_t *biases;
    bool rectify; /* whether negative outputs become 0 */
    int16_t *out; /* outputs 2i and 2i + 1 form the row of pairs at `out + i * out_stride` */
    ptrdiff_t out_stride;
} NetworkLayer;

typedef struct {
    /* Each output is its 32-bit sum >> NETWORK_WEIGHT_BITS, saturated to 16 bits. */
    void (*apply)(const NetworkLayer *layer, int places);
} NetworkKernels;
DECLARE_KERNELS(NetworkKernels, network)
