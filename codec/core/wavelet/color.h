/* Rows of pixels to rows of a layer's planes, and back. See "Samples" in docs/spec/wavelet.md. */
#pragma once

#include "wavelet/layer.h"

typedef struct {
    /* Takes some columns of row `y`. `analysis` is the inverse of the header's matrix. Lossless
     * layers do without it. */
    void (*to_planes)(const WaveletLayer *layer, const Image *image, Interval columns, int y,
                      const float analysis[3][3], int32_t *const planes[3]);
    /* Turns `count` samples of the planes into colours, in place. They lie about zero, and have the
     * bits of the samples if the layer is lossless, and else WAVELET_SAMPLE_BITS. */
    void (*to_colors)(const WaveletLayer *layer, int32_t *const planes[3], int count);
    /* Rounds and clamps such colours into row `y` of an image. */
    void (*to_pixels)(const WaveletLayer *layer, int32_t *const colors[3], const Image *image,
                      int y);
} WaveletColorKernels;
DECLARE_KERNELS(WaveletColorKernels, wavelet_color)
