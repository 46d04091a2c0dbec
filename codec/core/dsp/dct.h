/* The 8x8 discrete cosine transform (T.81 A.3.3). A block is 64 values, row by row.
 *
 * The floats here are the plain definition, and the integer inverse rounds as libjpeg does. The two
 * JPEG encoders have forward transforms of their own, each fused with the steps around it. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

/* The position in a block of the k-th coefficient in zig-zag order (T.81 figure A.6). */
#define DCT_ZIGZAG_ORDER                                                                           \
    0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27,    \
        20, 13, 6, 7, 14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,  \
        58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63
extern const uint8_t DCT_ZIGZAG[64];

/* Half the cosines of 1 to 7 sixteenths of pi: the entries of the orthonormal basis. */
#define DCT_C1 0.49039264020161522f
#define DCT_C2 0.46193976625564337f
#define DCT_C3 0.41573480615127262f
#define DCT_C4 0.35355339059327379f
#define DCT_C5 0.27778511650980114f
#define DCT_C6 0.19134171618254492f
#define DCT_C7 0.09754516100806417f

/* The integer inverse works on this many blocks at once, so rows of blocks and of samples are
 * padded to a multiple of it. */
enum { DCT_BLOCK_GROUP = MAX_VECTOR_BYTES / 16 };

typedef struct {
    /* The orthonormal transform of `count` blocks, and its inverse. Either may work in place. */
    void (*forward)(const float *samples, float *coefficients, size_t count);
    void (*inverse)(const float *coefficients, float *samples, size_t count);
    /* Divides by the table and rounds halves away from zero. */
    void (*quantize)(const float *coefficients, const float *table, int16_t *out, size_t count);
} DctFloatKernels;
DECLARE_KERNELS(DctFloatKernels, dct_float)

/* A row of quantised blocks and the samples that it becomes. */
typedef struct {
    int16_t *blocks;
    int count;
    const uint16_t *quant;
    int size; /* 8, 4, 2 or 1 samples each way per block: means of the full transform */
    int bits;
    bool differential; /* the samples are signed differences: no level shift, no clamping */
    bool clear;        /* zero the blocks for their next use */
    int16_t *samples;
    ptrdiff_t stride;
} DctBlockRow;

typedef struct {
    /* Gives the samples of libjpeg's accurate integer transform. */
    void (*inverse)(const DctBlockRow *row);
} DctIntegerKernels;
DECLARE_KERNELS(DctIntegerKernels, dct_integer)
