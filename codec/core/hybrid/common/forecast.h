/* A network that gives each index its bins, in place of the weights of scan.h. See "Forecasts" in
 * docs/spec/hybrid.md.
 *
 * It changes how indices are coded, and not which. So an encoder searches with the weights, and
 * runs the network only for what it writes. */
#pragma once

#include "hybrid/common/site.h"

enum {
    HYBRID_TAP_REACH = 3,
    HYBRID_TAPS_SIDE = HYBRID_ROOT + 2 * HYBRID_TAP_REACH,
};

/* The logarithm of a value, with its sign and without. */
typedef struct {
    int16_t with_sign, size;
} HybridTap;

/* The values so far of a row or a column, added up both ways. */
typedef struct {
    int32_t with_sign, size;
} HybridLineSums;

/* What has been coded of a plane of a block. */
typedef struct {
    int zeros, count;  /* since the last value that was not one; and of those */
    int diagonals;     /* up to that last one */
    int32_t recent[2]; /* running means of sizes: a quick one, and a slow one */
} HybridProgress;

struct HybridForecaster {
    /* For a tile. */
    IndexChances chances[HYBRID_TREES];
    int32_t end_chances[HYBRID_TREES][HYBRID_END_BINS];
    int32_t agreements[2]; /* running means of plane 1's tap times the sign of plane 2 */

    /* For a plane of a block. */
    const HybridPicture *picture;
    int plane;
    HybridPose pose;
    int32_t biases[HYBRID_FIRST_WIDTH]; /* with what the block's inputs add */
    HybridProgress progress;
    HybridLineSums columns[HYBRID_ROOT], rows[HYBRID_ROOT];
    /* Inside a margin of zeros: of the plane itself, and for plane 2 of plane 1. */
    HybridTap taps[2][HYBRID_TAPS_SIDE * HYBRID_TAPS_SIDE];

    int16_t inputs[HYBRID_NETWORK_INPUTS]; /* the block's, and then the latest place's */
};

typedef struct {
    IndexBins bins;
    int end_bin; /* for whether the block ends here, if this is the first place of a diagonal */
} HybridForecast;

typedef struct {
    /* Makes a plane of a block the one in hand. `before` is plane 1's residual for plane 2, and
     * else NULL. */
    void (*start)(const HybridSite *site, const HybridBlock *block, int plane,
                  const HybridResidual *before);
    /* For the next place of the scan. `state` is that of the trellis. */
    HybridForecast (*forecast)(HybridForecaster *f, int x, int y, int state);
    void (*learn)(HybridForecaster *f, int x, int y, int32_t value);
} HybridForecastKernels;
DECLARE_KERNELS(HybridForecastKernels, hybrid_forecast)
