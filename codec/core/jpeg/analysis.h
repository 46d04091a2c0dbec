/* What the two-pass encoder learns about a picture, whatever the rate. */
#pragma once

#include "base/image.h"
#include "jpeg/frame.h"
#include "jpeg/masking.h"

/* Coefficients are on the scale of 8-bit samples times this, rounded towards zero. The largest that
 * a file can hold then just fits 16 bits. */
enum { COEFFICIENT_SCALE = 32 };

typedef struct {
    Image image;
    JpegFrame frame; /* its blocks hold the coefficients before quantisation */
    BlockMaps maps[3];
    int16_t *quantized[3]; /* room for the blocks at one rate */
} JpegAnalysis;

/* How luminance makes up for the errors of chrominance. The error of each of R, G and B counts by
 * `weights` + `slopes` * the sample, for samples from 0 to 1. */
typedef struct {
    float weights[3], slopes[3];
} LumaFit;

/* Fills in the blocks and the maps, given a grey or RGB image and a frame sampled as for
 * jpeg_encode_fast. `sharpness` goes from 0, which averages chrominance, to 1, which gives the
 * least squared error after the decoder's triangle filter. */
Status jpeg_analyse(Context *ctx, JpegAnalysis *analysis, float sharpness,
                    const JpegMasking *masking);

/* Gives `frame`, whose chrominance is quantised, the luminance coefficients that go best with it.
 */
Status jpeg_fit_luma(Context *ctx, const Image *image, const LumaFit *fit, JpegFrame *frame);

/* How much subsampling would lose: the 4-norm of the finest chrominance, in 8-bit levels. */
double chroma_detail(const Image *image);
