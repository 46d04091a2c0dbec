/* Codes the detail bands, a row at a time. See "A tile" in docs/spec/wavelet.md. */
#pragma once

#include "wavelet/predictor.h"
#include "wavelet/quantize.h"
#include "wavelet/training.h"

/* A worker's stream and scratch. It starts zeroed. */
typedef struct {
    const WaveletLayer *layer;
    IndexStream stream;
    WaveletPredictor predictor;
    int32_t *steps;                /* of a row */
    int32_t *passes[2];            /* a row's even values, and its odd ones */
    IndexBins bins[INDEX_SEGMENT]; /* of a segment */
    int unpolled;                  /* the coefficients since the last poll */

    /* Only the encoder has these. */
    const IndexCosts *costs;
    WaveletSampler *sampler; /* NULL unless a model is being fitted */
} WaveletBandCoder;

Status wavelet_open_band_coder(WaveletBandCoder *coder, const WaveletLayer *layer);
void wavelet_close_band_coder(WaveletBandCoder *coder);

typedef struct {
    /* Quantises and writes a band, and leaves its quantised values in the plane. */
    Status (*write)(WaveletBandCoder *coder, const WaveletBand *band);
} WaveletBandEncodeKernels;
DECLARE_KERNELS(WaveletBandEncodeKernels, wavelet_band_encode)

typedef struct {
    /* Reads quantised values, and sets `rows` to how many rows came before the stream ran out. */
    Status (*read)(WaveletBandCoder *coder, const WaveletBand *band, int *rows);
    /* Turns them into coefficients. This one takes LL too. */
    void (*dequantize)(WaveletBandCoder *coder, const WaveletBand *band);
} WaveletBandDecodeKernels;
DECLARE_KERNELS(WaveletBandDecodeKernels, wavelet_band_decode)
