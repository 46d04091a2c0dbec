/* The kernel of quantize.c. */
#pragma once

#include "jpeg/huffman_tables.h"
#include "jpeg/quantize.h"

/* In bits, with those that follow the code. */
typedef struct {
    float dc[17];     /* by size */
    float ac[16][64]; /* by size, and by the zeros before it, ZRLs included */
    float end, empty; /* an EOB after a coefficient, and alone */
} SymbolCosts;

typedef struct {
    const QuantizeRecipe *recipe;
    const ComponentRecipe *component;
    float scales[64];       /* from a coefficient of the analysis to steps */
    int16_t negligible[64]; /* coefficients up to these round to zero */
    float largest;          /* the magnitude that the frame's precision allows */
    SymbolCosts costs;
} RowQuantizer;

typedef struct {
    const int16_t *coefficients;
    int16_t *blocks; /* may be the same */
    int count;
    const float *weights[MASKING_BANDS];
    uint32_t (*counts)[256]; /* by JPEG_DC or JPEG_AC: the trellis adds the symbols that it chose */
} QuantizeRow;

typedef struct {
    void (*quantize)(const RowQuantizer *quantizer, const QuantizeRow *row);
} QuantizeKernels;
DECLARE_KERNELS(QuantizeKernels, quantize_rows)
