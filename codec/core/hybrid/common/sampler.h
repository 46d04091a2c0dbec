/* Hands tools/hybrid what it fits the model to. No file depends on this. tools/hybrid/layout.py
 * mirrors the structs. */
#pragma once

#include "hybrid/common/forecast.h"
#include "hybrid/common/scan.h"

/* An index with all that was known before it. */
typedef struct {
    uint16_t features[HYBRID_FEATURES];
    int32_t index;
    uint16_t zone; /* which of all the model's rows of weights it has */
    uint8_t bin, quantizer;
} HybridIndexSample;

/* The inputs of a forecast, and what came of it. */
typedef struct {
    int16_t inputs[HYBRID_NETWORK_INPUTS];
    int32_t index;
    uint8_t tree, quantizer;
    bool may_end, ends; /* a block that ends has no index here */
} HybridForecastSample;

/* A block's first cosine coefficients, in steps. */
typedef struct {
    float values[HYBRID_SECONDARY_LENGTH];
    uint8_t shape, turn, transform, plane;
} HybridSecondarySample;

struct HybridSampler {
    Context *ctx;
    const HybridModel *model;
    uint32_t counts[HYBRID_TREES * HYBRID_DECISIONS][2];
    Buffer indices, forecasts, secondaries; /* if one cannot grow, the context has the failure */
};

void hybrid_sample_index(HybridSampler *sampler, const HybridScan *scan, int y, int quantizer,
                         int32_t index);
/* `outcome` has all but the inputs and the tree. */
void hybrid_sample_forecast(HybridSampler *sampler, const HybridForecaster *f,
                            HybridForecastSample outcome);
