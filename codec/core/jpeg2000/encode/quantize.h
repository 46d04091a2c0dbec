/* From a block's coefficients to the words of common/block.h. */
#pragma once

#include "jpeg2000/encode/encode.h"

/* Whole vectors may be read from each row, and what follows its last coefficient is ignored. */
typedef struct {
    Jpeg2000BlockShape shape;
    const int32_t *data; /* the bits of floats, unless they are reversible */
    ptrdiff_t stride;
} Jpeg2000Coefficients;

typedef struct {
    float step, price;
    int lowest_bit; /* of the words: where a magnitude of one step goes */
    const Jpeg2000Rounding *rounding;
} Jpeg2000Quantizer;

/* A block with a row above and below it, and a vector before each row and after the last. The
 * tallest block needs the most. */
enum { JPEG2000_FRAMED_WORDS = (2 * (JPEG2000_MAX_BLOCK_SIDE + 2) + 1) * LIFTING_VECTOR };

typedef struct {
    uint32_t words[JPEG2000_BLOCK_WORDS];
    float presence[JPEG2000_FRAMED_WORDS]; /* how likely each one is to be significant */
} Jpeg2000QuantizerScratch;

/* The first two fill `scratch->words`, and return how many planes the magnitudes have from
 * `lowest_bit` up. If that is 0, the words may be unset. */
typedef struct {
    int (*place)(const Jpeg2000Coefficients *block, int lowest_bit,
                 Jpeg2000QuantizerScratch *scratch);
    int (*quantize)(const Jpeg2000Coefficients *block, const Jpeg2000Quantizer *quantizer,
                    Jpeg2000QuantizerScratch *scratch);
    /* Adds the block to the counts of jpeg2000_survey. */
    void (*survey)(const Jpeg2000Coefficients *block, float step,
                   uint64_t counts[JPEG2000_SURVEY_BINS]);
} Jpeg2000QuantizerKernels;
DECLARE_KERNELS(Jpeg2000QuantizerKernels, jpeg2000_quantizer)
