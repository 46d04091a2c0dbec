/* Rows of pixels to rows of a layer's planes, and back. */
#pragma once

#include "wavelet/layer.h"

typedef struct {
    /* `analysis` is the inverse of the header's matrix. Lossless layers do without it. */
    void (*to_planes)(const Layer *layer, const Image *image, int y, const float analysis[3][3]);
    /* Turns a row of the planes into colours in place: samples if lossless, and else SAMPLE_BITS
     * bits about zero. */
    void (*to_colors)(const Layer *layer, int y);
    /* Rounds and clamps `count` such colours into the pixels from `x`, `y`. */
    void (*to_pixels)(const Layer *layer, int32_t *const colors[3], int count, const Image *image,
                      int x, int y);
} WaveletColorKernels;
DECLARE_KERNELS(WaveletColorKernels, wavelet_color)
