/* Brings a row of a subsampled component to full size with libjpeg's triangle filter. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

/* For output row `y`, the next closest of a component's `height` rows. The closest is y / 2. */
INLINE int jpeg_far_row(int y, int height) {
    return clamp(y % 2 ? y / 2 + 1 : y / 2 - 1, 0, height - 1);
}

/* `near` is the row of samples closest to the output row, and `far` the next closest. Samples have
 * at most 12 bits. Both kernels may run over by a vector. */
typedef struct {
    /* Doubles the width. Reads one sample beyond each end. `far` is NULL if the height is full. */
    void (*wide)(const int16_t *near, const int16_t *far, int count, int16_t *out);
    /* Keeps the width. `lower` says that the output is the lower of the two rows of `near`. */
    void (*tall)(const int16_t *near, const int16_t *far, bool lower, int count, int16_t *out);
} JpegUpsampleKernels;
DECLARE_KERNELS(JpegUpsampleKernels, jpeg_upsample)
