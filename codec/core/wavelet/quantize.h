/* Chooses indices by rate and distortion, with rates from the model's trained chances. */
#pragma once

#include "wavelet/symbols.h"

enum { COSTED_MAGNITUDES = 16 };

/* Costs are in squared steps: bits times the price of a bit. */
typedef struct {
    float price;
    float zero[ZERO_BINS][2][2]; /* by quantiser, then for zero and for anything else */
    float tail[TAIL_BINS][2][COSTED_MAGNITUDES];
    float sign[SIGN_BINS][2]; /* for the likely sign and the other */
} Costs;

void costs_init(Costs *costs, const WaveletModel *model, float price);

/* Both take up to SEGMENT coefficients, measured in steps. */
typedef struct {
    void (*plain)(const Costs *costs, const float *values, const Bins *bins, int count,
                  int32_t *indices);
    /* Finds the cheapest path from `state` through the trellis (Viterbi). */
    void (*trellis)(const Costs *costs, const float *values, const Bins *bins, int count, int state,
                    int32_t *indices);
} QuantizeKernels;
DECLARE_KERNELS(QuantizeKernels, wavelet_quantize)
