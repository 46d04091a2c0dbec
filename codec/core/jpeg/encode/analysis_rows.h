/* The row kernels of analysis.c. Float samples are centred on zero, on the scale of 8 bits. */
#pragma once

#include "jpeg/encode/analysis.h"

/* A row of pixels as G, R - G and B - G. Grey has only the first. */
typedef struct {
    int16_t *green, *red, *blue;
} JpegSplitRow;

/* Rows repeat their end pixels for this many more, and chrominance filters reach this far. */
enum { JPEG_SPLIT_MARGIN = 32, JPEG_FILTER_REACH = 4 };

typedef struct {
    /* Fills `width` pixels and both margins. */
    void (*split)(const Image *image, int y, int width, JpegSplitRow out);
    void (*luma)(const Image *image, JpegSplitRow row, int width, float *out);
    /* `cb` and `cr` are the decoder's samples. */
    void (*fitted_luma)(const Image *image, JpegSplitRow row, const int16_t *cb, const int16_t *cr,
                        const JpegLumaFit *fit, int width, float *out);
    /* Makes one row of Cb and Cr. `rows` points at the first of the `v` rows that it covers, among
     * their neighbours. Scratch holds a row of floats with its margins. */
    void (*chroma)(const Image *image, const JpegSplitRow *rows, int width, int h, int v,
                   float sharpness, float *scratch, float *cb, float *cr);
    /* Transforms eight rows of samples. Unless `maps` is NULL, it fills them from entry `at`. */
    void (*transform)(const float *samples, ptrdiff_t stride, int count, int16_t *blocks,
                      const JpegBlockMaps *maps, size_t at);
} JpegAnalysisKernels;
DECLARE_KERNELS(JpegAnalysisKernels, jpeg_analysis_rows)
