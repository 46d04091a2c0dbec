/* The streams of a payload: its header, and where those of the tiles lie. See "The streams" in
 * docs/spec/wavelet.md. */
#pragma once

#include "base/payload.h"
#include "wavelet/layer.h"

enum {
    WAVELET_INDEX_ENTRY_BYTES = 4,
    WAVELET_MAX_TILES = 1 << 28, /* of a layer; it leaves room to count with in an int */
};

/* What a file spends its bits on. */
typedef enum {
    WAVELET_PART_HEADER,
    WAVELET_PART_MASKING,
    WAVELET_PART_ALPHA,
    WAVELET_PART_LOW_BAND,
    WAVELET_PART_FINEST_LEVEL, /* the other levels follow it */
    WAVELET_PARTS = WAVELET_PART_FINEST_LEVEL + WAVELET_MAX_LEVELS
} WaveletPart;

typedef struct {
    /* The caller sets these, and zeroes the rest. */
    Payload payload;
    const WaveletModel *models[2]; /* by WaveletLayerKind; the header uses alpha's too */
    Image picture;                 /* its size, channels and bits; no pixels */
    bool cut;                      /* the payload is known to end early: decode what there is */

    WaveletHeader header;
    size_t header_size;
    int streams;                         /* one for each tile of each layer */
    _Atomic int64_t bits[WAVELET_PARTS]; /* how many have been decoded, to one in each tile */
} WaveletFile;

/* Where a stream lies in the payload. In a cut file it has what is left, which may be nothing. */
typedef struct {
    size_t start, size;
} WaveletSpan;

/* Fetches and reads the header. */
Status wavelet_open(Context *ctx, WaveletFile *file);

/* Finds the first `count` streams of an open file, and fetches nothing but their lengths. */
Status wavelet_find_streams(Context *ctx, const WaveletFile *file, int count, WaveletSpan *spans);

/* Appends, as size_t, the offsets at which the parts begin that a region may do without. */
Status wavelet_list_tiles(Context *ctx, const WaveletFile *file, Buffer *offsets);

/* Fails, for the stream at that offset. */
Status wavelet_too_short(Context *ctx, size_t at);
