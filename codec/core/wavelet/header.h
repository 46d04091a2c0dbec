/* What a file says before its coefficients. See "Header" in docs/spec/wavelet.md. */
#pragma once

#include "base/context.h"
#include "indices/step.h"
#include "indices/stream.h"
#include "wavelet/model.h"

enum {
    WAVELET_MAX_LEVELS = 8,
    /* A tile's sides are multiples of this, so that it has whole rows and columns of any band. */
    WAVELET_TILE_UNIT = 1 << WAVELET_MAX_LEVELS,

    /* Bits of fraction. */
    WAVELET_BAND_STEP_BITS = 3,
    WAVELET_GAIN_BITS = 6,
    WAVELET_MATRIX_BITS = 8,
    WAVELET_SHRINK_BITS = 6,
    WAVELET_STRENGTH_BITS = 4,
};

/* Level 0 is the finest, and LL counts as level `levels`. Lossless files have only `tile` and
 * `levels`. */
typedef struct {
    int tile[2]; /* the width and height, or zeros for stripes */
    int levels;
    int step;
    int matrix[3][3]; /* from planes to colours */
    /* Added to `step`: by channel and level, for the other bands and for HH. */
    int band_steps[3][WAVELET_MAX_LEVELS + 1][2];
    /* Added for each unit of the masking map: for channel 0 and for the others, by level. */
    int masking_gains[2][WAVELET_MAX_LEVELS + 1];
    int shrink[2];    /* taken off a magnitude of 1, and off larger ones */
    int strengths[2]; /* of the filter, for brightness and for colour */
} WaveletHeader;

/* Whether a file can hold every field. */
bool wavelet_header_is_valid(const WaveletHeader *header);
bool wavelet_header_has_masking(const WaveletHeader *header);
INLINE bool wavelet_header_has_tiles(const WaveletHeader *header) { return header->tile[0] != 0; }

/* `model` and `channels` are those of the colour layer. To be read, the header starts zeroed. */
Status wavelet_code_header(IndexStream *stream, WaveletHeader *header, const WaveletModel *model,
                           int channels);
