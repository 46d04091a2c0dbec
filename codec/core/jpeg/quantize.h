/* Quantises an analysed picture for the least sum of bits and weighted squared error. */
#pragma once

#include "jpeg/analysis.h"

/* By coefficient, in zig-zag order. */
typedef struct {
    float steps[64];
    float worth[64];    /* the bits that an error of one step is worth in a typical block */
    float boost[64];    /* multiplies the coefficient first */
    float highness[64]; /* from 0 to follow the weights of BAND_LOW, to 1 for those of BAND_HIGH */
} ComponentRecipe;

typedef struct {
    ComponentRecipe components[3];
    float strength;    /* multiplies the masking's octaves */
    float growth_bits; /* what the dead zone takes one more in a magnitude to cost */
    float empty_share; /* what the trellis takes an empty block to cost, as a share of an EOB */
    bool trellis;
    const LumaFit *luma_fit; /* or NULL */
} QuantizeRecipe;

/* Makes `frame` a copy of the analysed one, with tables and quantised blocks. Those last until the
 * next call. */
Status jpeg_quantize(Context *ctx, const JpegAnalysis *analysis, const QuantizeRecipe *recipe,
                     JpegFrame *frame);
