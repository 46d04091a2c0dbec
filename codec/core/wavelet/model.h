/* The trained tables of the wavelet coder. They are part of the format (docs/wavelet-format.md).
 * The caller loads them from the files in codec/_wavelet/models, which hold these structs. */
#pragma once

#include "base/base.h"

enum {
    MAGNITUDE_TAPS = 27,
    TAPS = MAGNITUDE_TAPS + 14,
    KINDS = 3 * 2,  /* orientation, then even or odd column */
    GROUPS = 3 * 3, /* level up to 2, then channel */
    HIDDEN = 32,

    ZERO_BINS = 64,
    TAIL_BINS = 40,
    TAIL_PLACES = 12,
    SIGN_BINS = 16,
    /* Where each sort of decision starts among the probabilities. */
    ZERO_CONTEXTS = 0,
    TAIL_CONTEXTS = ZERO_CONTEXTS + ZERO_BINS * 2,
    SIGN_CONTEXTS = TAIL_CONTEXTS + TAIL_BINS * 2 * TAIL_PLACES,
    CONTEXTS = SIGN_CONTEXTS + SIGN_BINS * 2,

    FILTER_WIDTH = 32,
    FILTER_MIDDLE_LAYERS = 2,
    FILTER_EDGE = 12, /* inputs and outputs: three colours of 2x2 pixels */
};

typedef struct {
    int32_t bias;
    int16_t weights[TAPS][2];
} LinearContext;

typedef struct {
    int32_t biases1[GROUPS][HIDDEN], biases2[HIDDEN], biases3[4];
    int16_t weights1[TAPS][HIDDEN][2], weights2[HIDDEN / 2][HIDDEN][2], weights3[HIDDEN / 2][4][2];
} NetworkContext;

/* 3x3 convolutions; taps go by row, column and pair of inputs. */
typedef struct {
    int32_t biases[FILTER_MIDDLE_LAYERS + 2][FILTER_WIDTH];
    int16_t first[9 * FILTER_EDGE / 2][FILTER_WIDTH][2];
    int16_t middle[FILTER_MIDDLE_LAYERS][9 * FILTER_WIDTH / 2][FILTER_WIDTH][2];
    int16_t last[9 * FILTER_WIDTH / 2][FILTER_EDGE][2];
} FilterWeights;

typedef enum { QUANTIZER_NONE, QUANTIZER_PLAIN, QUANTIZER_TRELLIS } QuantizerKind;

typedef struct {
    int32_t quantizer, has_network;
    uint16_t priors[CONTEXTS]; /* the chance of a 0, out of 65536 */
    union {
        LinearContext linear[KINDS][GROUPS];
        struct {
            NetworkContext network[KINDS];
            FilterWeights filter;
        };
    };
} WaveletModel;

/* A model's file ends with the member of the union that it uses. */
INLINE size_t model_size(const WaveletModel *model) {
    return model->has_network ? sizeof *model
                              : offsetof(WaveletModel, linear) + sizeof model->linear;
}
