/* The fast encoder's way from 8-bit pixels to quantised blocks, in 16-bit integers. */
#pragma once

#include "base/base.h"
#include "base/cpu.h"

/* The encoder works on tiles this wide and one MCU high, which stay in the first-level cache. Rows
 * of pixels must be readable up to a multiple of TILE_GROUP times the horizontal sampling factor.
 */
enum { TILE_WIDTH = 256, TILE_MAX_HEIGHT = 16, TILE_GROUP = MAX_VECTOR_BYTES / 2 };

/* Level-shifted samples, times four to give the DCT two bits of fraction. */
typedef int16_t TilePlane[TILE_MAX_HEIGHT][TILE_WIDTH];

/* For each eight coefficients of the zig-zag, the bytes that each column gives them. */
typedef struct {
    uint8_t sources[8][8][16];
} ZigzagShuffle;

void zigzag_shuffle_init(ZigzagShuffle *shuffle);

/* Division by multiplication. Entries go column by column, as the DCT leaves them. */
typedef struct {
    uint16_t half[64], reciprocal[64], shift[64];
    ZigzagShuffle zigzag;
} Quantizer;

void quantizer_init(Quantizer *quantizer, const uint16_t table[64]);

typedef struct {
    /* Converts 8 * v rows to luminance, and to chrominance averaged over h by v pixels. */
    void (*from_rgb)(const uint8_t *const rows[], int width, int h, int v, TilePlane planes[3]);
    void (*from_grey)(const uint8_t *const rows[], int width, TilePlane plane);
    /* Transforms a row of blocks of a plane to zig-zag order, in groups of DCT_BLOCK_GROUP. */
    void (*transform)(const int16_t *samples, int count, const Quantizer *quantizer,
                      int16_t *blocks);
} ForwardKernels;
DECLARE_KERNELS(ForwardKernels, forward)
