/* The vector kernels on either side of the wavelet: from words to coefficients, and from its rows
 * to pixels. Rows of the 9/7 wavelet hold the bits of floats. */
#pragma once

#include "base/tiers.h"
#include "jpeg2000/common/block.h"

/* A decoded block. */
typedef struct {
    const uint32_t *words; /* NULL if all are 0; a whole vector may be read from any of them */
    Interval columns;      /* of the band */
    int stride;
    int fraction_bits; /* below the lowest plane; from 1 to 31 in a reversible band */
    float unit;        /* otherwise, what a word of 1 is worth */
} Jpeg2000DecodedBlock;

/* A row of a component, centred on zero. */
typedef struct {
    int32_t *samples;
    int bits;
    bool is_float;
} Jpeg2000Row;

typedef struct {
    /* Dequantises some columns of row `y` of blocks that lie side by side (T.800, E.1). The first
     * block holds the first column. `to` has room for its last vector to be whole. */
    void (*dequantize)(const Jpeg2000DecodedBlock *blocks, int y, Interval columns, bool reversible,
                       int32_t *to);
    /* Undoes the colour transform in place (G.2 and G.3). The rows have room for whole vectors. */
    void (*to_rgb)(const Jpeg2000Row rows[3], int width);
    /* Writes the first `count` channels of pixels that have `channels`, and spoils the rows.
     * Samples of more than 8 bits are uint16_t, and the rows agree in that. */
    void (*to_pixels)(const Jpeg2000Row *rows, int count, int width, uint8_t *pixels, int channels);
} Jpeg2000SampleKernels;
DECLARE_KERNELS(Jpeg2000SampleKernels, jpeg2000_samples)
