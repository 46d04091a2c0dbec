/* The wavelet encoder. */
#pragma once

#include "wavelet/masking.h"

typedef struct {
    const WaveletModel *models[2]; /* for the colours, and the lossless one for alpha */
    WaveletHeader header;
    float analysis[3][3]; /* the inverse of the header's matrix */
    float price;          /* of a bit, in squared steps */
    MaskingRecipe masking;
    /* For the fitting tools: if not 0, write about one TrainingSample for so many coefficients in
     * place of the payload. */
    int sample_interval;
} WaveletRecipe;

Status wavelet_encode(Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out);
