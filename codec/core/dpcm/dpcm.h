/* Lossless and near-lossless predictive coding. docs/dpcm.md specifies the payload. */
#pragma once

#include "base/image.h"
#include "base/memory.h"

typedef enum { DPCM_FAST, DPCM_BALANCED, DPCM_BEST } DpcmEffort;

/* An error bound counts in these parts of a level. Between two whole levels, that share of the
 * rows gets the larger one, which lets rate control fill a budget. */
enum { DPCM_BOUND_UNIT = 256 };

typedef enum {
    DPCM_PARAMETERS,
    DPCM_TOKENS, /* one part for each of three channels */
    DPCM_LOW_BITS = DPCM_TOKENS + 3,
    DPCM_REPEATS,
    DPCM_PALETTE,
    DPCM_HUFFMAN,
    DPCM_STORED,
    DPCM_ALPHA,
    DPCM_PARTS
} DpcmPart;

Status dpcm_encode(Context *ctx, const Image *image, DpcmEffort effort, int bound, Buffer *out);
Status dpcm_decode(Context *ctx, const uint8_t *data, size_t size, const Image *image);

/* Checks the payload's outline without decoding it, and adds its bytes to their parts. `shape`
 * needs no pixels. */
Status dpcm_survey(Context *ctx, const uint8_t *data, size_t size, const Image *shape,
                   uint64_t bytes[DPCM_PARTS]);
