/* The encoder's kernels. Sums that cross lanes are of integers, so that every tier gives the same.
 */
#pragma once

#include "hybrid/encode/search.h"

typedef struct {
    /* Fills in the values of one plane of the tree, from what is wanted and what is predicted, and
     * returns their estimated cost. The transform is not a secondary one. */
    float (*analyze)(HybridSearch *s, int plane, HybridTransform transform);
    /* How much a secondary transform changes the estimate of some cosine values. With `apply` they
     * are changed too. It is infinite where they are too large for it. */
    float (*turn)(const HybridSearch *s, int which, bool apply, float *values);
    /* The least-squares slope of `a - b` against `luma - predicted_luma`, their means aside. */
    float (*slope)(const int16_t *a, const int16_t *b, const int16_t *luma,
                   const int16_t *predicted_luma, int count);
} HybridMeasureKernels;
DECLARE_KERNELS(HybridMeasureKernels, hybrid_measure)

typedef struct {
    /* Chooses the levels of a plane by the trellis, and returns their cost. `if_coded` and `if_not`
     * are the costs of saying that there are any, and that there are none. */
    float (*quantize)(HybridSearch *s, HybridScan *scan, const float *values, float if_coded,
                      float if_not, HybridResidual *residual);
} HybridQuantizeKernels;
DECLARE_KERNELS(HybridQuantizeKernels, hybrid_quantize)
