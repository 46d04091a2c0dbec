/* The wavelet encoder. docs/spec/wavelet.md specifies the payload. */
#pragma once

#include "wavelet/masking.h"

typedef struct {
    const WaveletModel *models[2]; /* by WaveletLayerKind; the header uses alpha's too */
    WaveletHeader header;
    float analysis[3][3]; /* the inverse of the header's matrix */
    float rate_weight;    /* the squared error, in steps, that is worth one bit */
    WaveletMaskingRecipe masking;
    /* For the fitting tools: if not 0, write about one WaveletSample for so many coefficients in
     * place of the payload. */
    int sample_interval;
} WaveletRecipe;

/* Whether the encoder can follow a recipe, whose models must have their full size. */
bool wavelet_recipe_is_valid(const WaveletRecipe *recipe, const Image *image);

/* Appends the payload to `out`. */
Status wavelet_encode(Context *ctx, const Image *image, const WaveletRecipe *recipe, Buffer *out);
