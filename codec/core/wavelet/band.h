/* Codes the detail bands, a row at a time. */
#pragma once

#include "wavelet/quantize.h"
#include "wavelet/stream.h"

/* What the fitting tools learn from: a coefficient with all that was known before it. */
typedef struct {
    int16_t taps[TAPS][2];
    int32_t index;
    Bins bins;
    uint8_t kind, group, quantizer, unused;
} TrainingSample;

/* A worker's scratch. */
typedef struct {
    const Layer *layer;
    Stream stream;
    Predictor predictor;
    int32_t *steps, *passes[2];
    Bins bins[SEGMENT];

    const Costs *costs;
    Buffer *samples; /* if not NULL, gets about one coefficient in `sample_interval` */
    int sample_interval;
    uint32_t random;
} BandCoder;

Status band_coder_open(BandCoder *coder, const Layer *layer);

typedef struct {
    /* Quantises and writes a band, and leaves its quantised values in the plane. */
    Status (*encode)(BandCoder *coder, int stripe, const Band *band);
    /* Sets `rows` to how many rows came before the stream ran out. */
    Status (*decode)(BandCoder *coder, int stripe, const Band *band, int *rows);
    void (*dequantize)(BandCoder *coder, const Band *band);
} BandKernels;
DECLARE_KERNELS(BandKernels, wavelet_band)
