/* Makes the low band of the skipped levels look like the picture scaled down. */
#pragma once

#include "wavelet/rows.h"

/* A sample is made from four each way: the one before it, its own, and the two after it. */
enum { WAVELET_THUMBNAIL_ROWS = 4, WAVELET_THUMBNAIL_MARGIN = 2 };

typedef struct {
    /* A sample of a low band lies on the first pixel of its square. This moves it to the middle,
     * and takes out the 9/7 transform's gain. It fills in row `y` of each plane, as wide as the
     * rows' area. `scratch` is longer than that by a margin at each end. */
    void (*make_row)(WaveletRows *rows, int y, int32_t *scratch, int32_t *const planes[3]);
} WaveletThumbnailKernels;
DECLARE_KERNELS(WaveletThumbnailKernels, wavelet_thumbnail)
