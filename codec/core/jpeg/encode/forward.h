/* The fast encoder's way from 8-bit pixels to quantised blocks. Its colour conversion and its DCT
 * are in 16-bit integers, so that a vector holds twice the samples that it would in floats. */
#pragma once

#include "base/base.h"
#include "base/tiers.h"

/* The encoder works on tiles this wide and one MCU high, which stay in the first-level cache. Rows
 * of pixels must be readable up to a multiple of JPEG_TILE_GROUP times the horizontal sampling
 * factor. */
enum { JPEG_TILE_WIDTH = 256, JPEG_TILE_MAX_HEIGHT = 16, JPEG_TILE_GROUP = MAX_VECTOR_BYTES / 2 };

/* Level-shifted samples, times four to give the DCT two bits of fraction. */
typedef int16_t JpegTilePlane[JPEG_TILE_MAX_HEIGHT][JPEG_TILE_WIDTH];

/* For each eight coefficients of the zig-zag, the bytes that each column gives them. */
typedef struct {
    uint8_t sources[8][8][16];
} JpegZigzagShuffle;

void jpeg_zigzag_shuffle_init(JpegZigzagShuffle *shuffle);

/* Division by multiplication. Entries go column by column, as the DCT leaves them. */
typedef struct {
    uint16_t half[64];       /* of the divisor, added first to round */
    uint16_t reciprocal[64]; /* scaled up to fill 16 bits; the product's high half is kept */
    uint16_t shift[64];      /* a power of two that undoes that scaling in the same way */
    JpegZigzagShuffle zigzag;
} JpegQuantizer;

void jpeg_quantizer_init(JpegQuantizer *quantizer, const uint16_t table[64]);

typedef struct {
    /* Converts 8 * v rows to luminance, and to chrominance averaged over h by v pixels. */
    void (*from_rgb)(const uint8_t *const rows[], int width, int h, int v, JpegTilePlane planes[3]);
    void (*from_grey)(const uint8_t *const rows[], int width, JpegTilePlane plane);
    /* Transforms a row of blocks of a plane to zig-zag order, in groups of DCT_BLOCK_GROUP. */
    void (*transform)(const int16_t *samples, int count, const JpegQuantizer *quantizer,
                      int16_t *blocks);
} JpegForwardKernels;
DECLARE_KERNELS(JpegForwardKernels, jpeg_forward)
