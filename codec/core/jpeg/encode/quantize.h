/* Quantises an analysed picture for the least sum of bits and weighted squared error.
 *
 * The trellis finds that sum's minimum for a block, as a shortest path over its coefficients.
 * Without it, a dead zone drops each coefficient that gains less than a typical symbol costs. */
#pragma once

#include "jpeg/encode/analysis.h"

/* By coefficient, in zig-zag order. */
typedef struct {
    float steps[64];
    float worth[64];    /* the bits that an error of one step is worth in a typical block */
    float boost[64];    /* multiplies the coefficient first */
    float highness[64]; /* from 0 to follow the weights of JPEG_BAND_LOW, to 1 for those of
                           JPEG_BAND_HIGH */
} JpegComponentRecipe;

typedef struct {
    JpegComponentRecipe components[3];
    float strength;    /* multiplies the masking's octaves */
    float growth_bits; /* what the dead zone takes one more in a magnitude to cost */
    float empty_share; /* what the trellis takes an empty block to cost, as a share of an EOB */
    bool trellis;
    const JpegLumaFit *luma_fit; /* or NULL */
} JpegQuantizeRecipe;

/* Makes `frame` a copy of the analysed one, with tables and quantised blocks. Those last until the
 * next call. */
Status jpeg_quantize(Context *ctx, const JpegAnalysis *analysis, const JpegQuantizeRecipe *recipe,
                     JpegFrame *frame);
