/* The kernel of quantize.c. */
#pragma once

#include "jpeg/common/huffman_tables.h"
#include "jpeg/encode/quantize.h"

/* In bits, with those that follow the code. */
typedef struct {
    float dc[17];                          /* by size */
    float ac[JPEG_MAX_FIELD_SIZE + 1][64]; /* by size, and by the zeros before it, ZRLs included */
    float end, empty;                      /* an EOB after a coefficient, and alone */
} JpegSymbolCosts;

typedef struct {
    const JpegQuantizeRecipe *recipe;
    const JpegComponentRecipe *component;
    float scales[64];       /* from a coefficient of the analysis to steps */
    int16_t negligible[64]; /* coefficients up to these round to zero */
    float largest;          /* the magnitude that the frame's precision allows */
    JpegSymbolCosts costs;
} JpegRowQuantizer;

typedef struct {
    const int16_t *coefficients;
    int16_t *blocks; /* may be the same */
    int count;
    const float *weights[JPEG_MASKING_BANDS];
    uint32_t (*counts)[256]; /* by JPEG_DC or JPEG_AC: the trellis adds the symbols that it chose */
} JpegQuantizeRow;

typedef struct {
    void (*quantize)(const JpegRowQuantizer *quantizer, const JpegQuantizeRow *row);
} JpegQuantizeKernels;
DECLARE_KERNELS(JpegQuantizeKernels, jpeg_quantize_rows)
