/* Rows of pixels to rows of planes, and back. See "Samples" in docs/spec/hybrid.md. */
#pragma once

#include "hybrid/common/picture.h"

typedef struct {
    /* `analysis` is the inverse of the header's matrix. */
    void (*to_planes)(const HybridPicture *picture, const float analysis[3][3],
                      const uint8_t *pixels, int count, int16_t *const planes[3]);
    /* Leaves alpha alone. */
    void (*to_pixels)(const Image *shape, const HybridHeader *header,
                      const int16_t *const planes[3], int count, uint8_t *pixels);
} HybridColorKernels;
DECLARE_KERNELS(HybridColorKernels, hybrid_color)
