/* What is expected of a sample, and the way between the sample and its folded residual. */
#pragma once

#include "dpcm/residuals.h"

/* Three by the distance from the prediction to its unrounded value, and one for 0 and the peak. */
enum { DPCM_OFFSET_CLASSES = 4 };

typedef struct {
    int prediction;
    int flip; /* -1 if residuals are negated, so that the likelier side comes first; else 0 */
    int offset_class;
    int spread;
} DpcmForecast;

/* Residuals count in steps of this size. */
INLINE int dpcm_step(int max_error) { return 2 * max_error + 1; }

INLINE int dpcm_flipped(int value, int flip) { return (value ^ flip) - flip; }

/* The folded residual that comes within `max_error` of the sample. */
INLINE int dpcm_residual_for(DpcmForecast forecast, int sample, int max_error) {
    int residual = sample - forecast.prediction;
    if (max_error)
        residual = (residual + (residual < 0 ? -max_error : max_error)) / dpcm_step(max_error);
    return dpcm_fold(dpcm_flipped(residual, forecast.flip));
}

/* The inverse. It may lie outside the range of samples. */
INLINE int dpcm_sample_for(DpcmForecast forecast, int folded, int max_error) {
    int residual = dpcm_flipped(dpcm_unfold(folded), forecast.flip);
    return forecast.prediction + residual * dpcm_step(max_error);
}
