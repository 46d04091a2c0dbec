/* Hands tools/wavelet what it fits the models to. No file depends on this. */
#pragma once

#include "wavelet/predictor.h"

/* An index with all that was known before it. tools/wavelet/layout.py mirrors it. */
typedef struct {
    int16_t taps[WAVELET_TAPS][2];
    int32_t index;
    IndexBins bins;
    uint8_t kind, group, quantizer, unused;
} WaveletSample;

typedef struct {
    Buffer *samples;
    int interval; /* about one index in this many is kept */
    uint32_t random;
} WaveletSampler;

/* Takes `count` indices from place `first` of the predictor's pass, and the state before them. */
Status wavelet_keep_samples(WaveletSampler *sampler, const WaveletPredictor *predictor, int first,
                            int count, const IndexBins *bins, const int32_t *indices, int state);
