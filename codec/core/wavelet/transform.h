/* From pixels to the coefficients of tiles, in two stages.
 *
 * The fine levels reach only a few pixels, so a tile makes its own from the picture. The coarse
 * ones reach across whole tiles. They are made later, from the low band that the fine levels of all
 * the tiles around have left. */
#pragma once

#include "wavelet/layer.h"

/* With fewer, the coarse stage would spend much on its margins; with more, the fine one. */
enum { WAVELET_FINE_LEVELS = 2 };

typedef struct {
    const WaveletLayer *layer;
    const Image *image;
    const float (*analysis)[3]; /* the inverse of the header's matrix */
    /* A tile's coarse stage may start once the fine stage has come this many tiles further. */
    int lag;
    /* The latest rows of the low band between the stages, if there are coarse levels. */
    int32_t *low_band;
    int low_width, low_rows;
} WaveletTransform;

/* A worker's. It starts zeroed. */
typedef struct {
    DwtAnalysis channels[3];
    int32_t *rows[3];
} WaveletTransformScratch;

INLINE DwtPart wavelet_part_of(WaveletBand band) {
    Area area = {{band.left, band.left + band.plane.width},
                 {band.top, band.top + band.plane.height}};
    return (DwtPart){area, band.plane.data, band.plane.stride};
}

/* A tile's fine stage must wait for the coarse one of all that are `lag + workers` before it. */
Status wavelet_open_transform(WaveletTransform *transform, const WaveletLayer *layer,
                              const Image *image, const float analysis[3][3], int workers);
void wavelet_close_transform(WaveletTransform *transform);

Status wavelet_transform_fine(const WaveletTransform *transform, WaveletTransformScratch *scratch,
                              const WaveletTile *tile);
Status wavelet_transform_coarse(const WaveletTransform *transform, WaveletTransformScratch *scratch,
                                const WaveletTile *tile);

/* Makes any parts of a channel's coarse bands, at the time of a tile's coarse stage. They depend on
 * nothing beyond the tiles next to it, or its own reach. Levels count from the first coarse one. */
Status wavelet_make_coarse_parts(const WaveletTransform *transform,
                                 WaveletTransformScratch *scratch, int channel,
                                 const DwtParts *parts);
