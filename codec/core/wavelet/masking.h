/* The encoder's choice of the masking map: busy areas hide errors, so they get larger steps. */
#pragma once

#include "wavelet/layer.h"

enum { MASKING_LEVELS = 4 };

/* Activity is the mean square of channel 0's details, over that of a calm area. A cell's value is
 * `slope` times the base-2 logarithm of one plus its activity. */
typedef struct {
    float weights[MASKING_LEVELS]; /* of each level, per squared 8-bit unit */
    float smoothing;               /* the weight of each neighbour of a cell */
    float slope;
    float stickiness; /* how far a value may be from its prediction and still take it */
} MaskingRecipe;

/* The planes hold coefficients. */
Status choose_masking(const Layer *layer, const MaskingRecipe *recipe);
