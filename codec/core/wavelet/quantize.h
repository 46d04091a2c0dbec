/* The encoder's choice of indices, by rate and distortion. Rates come from the model's priors. */
#pragma once

#include "base/tiers.h"
#include "wavelet/bins.h"

/* A longer unary code is taken to cost as much as the last of these. */
enum { WAVELET_COSTED_PLACES = 16 };

/* Costs are in squared steps: bits times `rate_weight`. */
typedef struct {
    float rate_weight;
    float zero[WAVELET_ZERO_BINS][2][2]; /* by quantiser, then for zero and for anything else */
    float tail[WAVELET_TAIL_BINS][2][WAVELET_COSTED_PLACES]; /* by quantiser and unary part */
    float sign[WAVELET_SIGN_BINS][2];                        /* for the likely sign and the other */
} WaveletCosts;

void wavelet_init_costs(WaveletCosts *costs, const WaveletModel *model, float rate_weight);

/* Both take up to WAVELET_SEGMENT coefficients, measured in steps and below 2^30 of them. */
typedef struct {
    void (*plain)(const WaveletCosts *costs, const float *values, const WaveletBins *bins,
                  int count, int32_t *indices);
    /* Finds the cheapest path from `state` through the trellis. */
    void (*trellis)(const WaveletCosts *costs, const float *values, const WaveletBins *bins,
                    int count, int state, int32_t *indices);
} WaveletQuantizeKernels;
DECLARE_KERNELS(WaveletQuantizeKernels, wavelet_quantize)
