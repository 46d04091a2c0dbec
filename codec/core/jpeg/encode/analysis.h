/* What the two-pass encoder learns about a picture, whatever the rate.
 *
 * Colour and the DCT are in floats here and keep their fractions, as the quantiser weighs how far
 * each coefficient is from its levels. */
#pragma once

#include "base/image.h"
#include "jpeg/common/frame.h"
#include "jpeg/encode/masking.h"

/* Coefficients are on the scale of 8-bit samples times this, rounded towards zero. The largest that
 * a file can hold then just fits 16 bits. */
enum { JPEG_COEFFICIENT_SCALE = 32 };

typedef struct {
    Image image;
    JpegFrame frame; /* its blocks hold the coefficients before quantisation */
    JpegBlockMaps maps[3];
    int16_t *quantized[3]; /* room for the blocks at one rate */
} JpegAnalysis;

/* How luminance makes up for the errors of chrominance. The error of each of R, G and B counts by
 * `weights` + `slopes` * the sample, for samples from 0 to 1. */
typedef struct {
    float weights[3], slopes[3];
} JpegLumaFit;

/* Fills in the blocks and the maps, given a grey or RGB image and a frame sampled as for
 * jpeg_encode_fast. `sharpness` goes from 0, which averages chrominance, to 1, which gives the
 * least squared error after the decoder's triangle filter. */
Status jpeg_analyse(Context *ctx, JpegAnalysis *analysis, float sharpness,
                    const JpegMasking *masking);

/* Gives `frame`, whose chrominance is quantised, the luminance that goes best with it. */
Status jpeg_fit_luma(Context *ctx, const Image *image, const JpegLumaFit *fit, JpegFrame *frame);

/* How much subsampling would lose: the 4-norm of the finest chrominance, in 8-bit levels. */
double jpeg_chroma_detail(const Image *image);
