/* Codebook design for weighted vectors: k-means, started as Linde, Buzo and Gray (1980) do.
 *
 * A codebook is `size` rows of `dimensions` floats. Samples should stay within a few thousand of
 * zero, as distances come from dot products. No result depends on the tier or the threads. */
#pragma once

#include "base/context.h"

enum { LBG_MAX_DIMENSIONS = 48 };

typedef struct {
    const float *values;  /* `count` rows, `stride` floats apart, of which `dimensions` count */
    const float *weights; /* positive; NULL for all 1 */
    int count, dimensions, stride;
} LbgVectors;

/* The nearest codeword of each vector (the first of equals) and the squared distance to it. */
Status lbg_assign(Context *ctx, const LbgVectors *set, const float *codebook, int size,
                  int32_t *labels, float *distances);

/* Improves a codebook by at most `rounds` Lloyd steps. `error`, unless NULL, receives the weighted
 * squared error that the last step started from. */
Status lbg_refine(Context *ctx, const LbgVectors *set, float *codebook, int size, int rounds,
                  double *error);

/* Grows a codebook from the centroid by splitting, with `rounds` Lloyd steps at the end. `size`
 * is lowered if the vectors have fewer distinct values. */
Status lbg_design(Context *ctx, const LbgVectors *set, float *codebook, int *size, int rounds);

typedef struct {
    /* For the vectors from `first` to before `end`. `halves` is half of each codeword's square. */
    void (*assign)(const LbgVectors *set, int first, int end, const float *codebook,
                   const float *halves, int size, int32_t *labels, float *distances);
} LbgKernels;

DECLARE_KERNELS(LbgKernels, lbg)
