/* From how busy a picture's patches are, to the values of a map that raises the step there. */
#pragma once

#include <math.h>

#include "dsp/area.h"

enum { MASKING_MAX_VALUE = 15 };

typedef struct {
    Area area;
    float *patches;
} MaskingActivity;

INLINE float *masking_patch(const MaskingActivity *activity, int x, int y) {
    return activity->patches + area_index(activity->area, x, y);
}

/* For the square of the map at (x, y), which is `side` patches each way: `slope` times the base-2
 * logarithm of one plus its activity. `smoothing` is the weight of the patches next door. */
float masking_ideal(const MaskingActivity *activity, int x, int y, int side, float smoothing,
                    float slope);

/* A value within `stickiness` of its guess takes that, to save bits. */
INLINE uint8_t masking_round(float ideal, int guess, float stickiness) {
    return (uint8_t)(fabsf(ideal - (float)guess) < stickiness ? guess : (int)(ideal + 0.5f));
}
