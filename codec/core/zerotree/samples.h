/* Between pixels and the planes that the wavelet works on: means, colour axes and fraction bits. */
#pragma once

#include "zerotree/zerotree.h"

enum { ZEROTREE_GAIN_BITS = 24, ZEROTREE_ROWS_PER_POLL = 64 };

typedef struct {
    /* Fills row `y` of the planes. It reads each sample once, and limits it to the image's peak. */
    void (*split)(const ZerotreeParameters *parameters, const Image *image, int y,
                  const Plane *planes);
    /* Multiplies by `gain` / 2^ZEROTREE_GAIN_BITS on the way, and spoils row `y` of the planes. */
    void (*merge)(const ZerotreeParameters *parameters, const Plane *planes, int y, int32_t gain,
                  const Image *image);
} ZerotreeSampleKernels;

DECLARE_KERNELS(ZerotreeSampleKernels, zerotree_samples)
