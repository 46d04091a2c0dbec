/* The wavelet decoder. */
#pragma once

#include "wavelet/layer.h"

typedef enum {
    PART_HEADER,
    PART_MASKING,
    PART_ALPHA,
    PART_LOW_BAND,
    PART_LEVEL,
    PARTS = PART_LEVEL + MAX_LEVELS
} Part;

typedef struct {
    const uint8_t *data;
    size_t size;
    const WaveletModel *models[2]; /* for the colours, and the lossless one for alpha */
    Image picture;                 /* its size, channels and bits; no pixels */
    bool cut;                      /* the data is known to end early: decode what there is */

    WaveletHeader header;
    size_t at;
    _Atomic int64_t bits[PARTS]; /* about how many have been decoded */
} WaveletFile;

/* Reads the header. The fields from `header` on start zeroed. */
Status wavelet_open(Context *ctx, WaveletFile *file);
/* `out` has the size of the low band of `skipped_levels`, of which the file has at least as many.
 */
Status wavelet_decode(Context *ctx, WaveletFile *file, int skipped_levels, const Image *out);
