/* The encoder's choice of the masking map: busy areas hide errors, so they get larger steps. */
#pragma once

#include "indices/masking.h"
#include "wavelet/transform.h"

enum { WAVELET_MASKING_LEVELS = 4 }; /* coarser details hide nothing */

/* Activity is a weighted mean square of channel 0's details. A cell's value is `slope` times the
 * base-2 logarithm of one plus its activity. Any numbers give a valid map. */
typedef struct {
    float weights[WAVELET_MASKING_LEVELS]; /* of each level, per squared 8-bit unit */
    float smoothing;                       /* the weight of the activity next door */
    float slope;
    float stickiness; /* how far a value may be from its guess and still take it, to save bits */
} WaveletMaskingRecipe;

typedef struct {
    const WaveletTransform *transform;
    const WaveletMaskingRecipe *recipe;
    /* Of the whole picture, in the fine levels. A patch is half a cell each way. */
    MaskingActivity fine;
} WaveletMasker;

Status wavelet_open_masker(WaveletMasker *masker, const WaveletTransform *transform,
                           const WaveletMaskingRecipe *recipe);

/* Follows a tile's fine stage. */
void wavelet_measure_activity(const WaveletMasker *masker, const WaveletTile *tile);
/* Fills in a tile's part of the map, at the time of its coarse stage. */
Status wavelet_choose_masking(const WaveletMasker *masker, WaveletTransformScratch *scratch,
                              const WaveletTile *tile);
