/* The encoder's choice of indices, by rate and distortion. Rates come from the model's priors. */
#pragma once

#include "base/tiers.h"
#include "indices/costs.h"

/* Both take up to INDEX_SEGMENT coefficients, measured in steps and below 2^30 of them. */
typedef struct {
    void (*plain)(const IndexCosts *costs, const float *values, const IndexBins *bins, int count,
                  int32_t *indices);
    /* Finds the cheapest path from `state` through the trellis. */
    void (*trellis)(const IndexCosts *costs, const float *values, const IndexBins *bins, int count,
                    int state, int32_t *indices);
} WaveletQuantizeKernels;
DECLARE_KERNELS(WaveletQuantizeKernels, wavelet_quantize)
