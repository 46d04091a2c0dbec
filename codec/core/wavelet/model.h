/* The trained tables of the wavelet coder. They are part of the format: see "Models" in
 * docs/spec/wavelet.md. The files in core/cdc/models hold these structs. */
#pragma once

#include "dsp/convolution.h"
#include "indices/bins.h"

/* The predictor's inputs are taps: pairs of neighbouring features, as a multiply-add takes them. */
enum {
    WAVELET_MAGNITUDE_TAPS = 27,
    WAVELET_SIGNED_TAPS = 14,
    WAVELET_TAPS = WAVELET_MAGNITUDE_TAPS + WAVELET_SIGNED_TAPS,

    /* Weights go by kind, which is the orientation and then the pass, and by group, which is the
     * level and then the channel. The coarser levels share a group. */
    WAVELET_KINDS = 3 * 2,
    WAVELET_GROUPED_LEVELS = 3,
    WAVELET_GROUPS = WAVELET_GROUPED_LEVELS * 3,

    WAVELET_HIDDEN = 32, /* the width of the network */
    WAVELET_OUTPUTS = 4, /* three, and one to make a multiple of 4 */
};

enum {
    WAVELET_FILTER_LAYERS = 4,
    WAVELET_FILTER_WIDTH = 32,
    WAVELET_FILTER_EDGE = 12, /* inputs, and outputs: three colours of 2x2 pixels */
};

typedef struct {
    int32_t bias;
    int16_t weights[WAVELET_TAPS][2];
} WaveletLinear;

/* Weights are laid out as dsp/network.h takes them. */
typedef struct {
    int32_t biases1[WAVELET_GROUPS][WAVELET_HIDDEN];
    int32_t biases2[WAVELET_HIDDEN];
    int32_t biases3[WAVELET_OUTPUTS];
    int16_t weights1[WAVELET_TAPS][WAVELET_HIDDEN][2];
    int16_t weights2[WAVELET_HIDDEN / 2][WAVELET_HIDDEN][2];
    int16_t weights3[WAVELET_HIDDEN / 2][WAVELET_OUTPUTS][2];
} WaveletNetwork;

/* As dsp/convolution.h takes them. */
typedef struct {
    int32_t biases[WAVELET_FILTER_LAYERS][WAVELET_FILTER_WIDTH];
    int16_t weights[CONVOLUTION_WINDOW * WAVELET_FILTER_WIDTH *
                    (2 * WAVELET_FILTER_EDGE + (WAVELET_FILTER_LAYERS - 2) * WAVELET_FILTER_WIDTH)];
} WaveletFilter;

typedef enum {
    WAVELET_QUANTIZER_NONE,
    WAVELET_QUANTIZER_PLAIN,
    WAVELET_QUANTIZER_TRELLIS,
} WaveletQuantizer;

typedef struct {
    int32_t quantizer; /* a WaveletQuantizer */
    int32_t has_network;
    uint16_t priors[INDEX_PRIORS]; /* the starting chances of a 0 */
    union {
        WaveletLinear linear[WAVELET_KINDS][WAVELET_GROUPS];
        struct {
            WaveletNetwork network[WAVELET_KINDS];
            WaveletFilter filter;
        };
    };
} WaveletModel;

INLINE bool wavelet_model_is_lossy(const WaveletModel *model) {
    return model->quantizer != WAVELET_QUANTIZER_NONE;
}

INLINE bool wavelet_model_has_trellis(const WaveletModel *model) {
    return model->quantizer == WAVELET_QUANTIZER_TRELLIS;
}

/* A model's file ends with the member of the union that it uses. */
INLINE size_t wavelet_model_size(const WaveletModel *model) {
    if (model->has_network) return sizeof *model;
    return offsetof(WaveletModel, linear) + sizeof model->linear;
}
