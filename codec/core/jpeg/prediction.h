/* The predictors of lossless JPEG (table H.1).
 *
 * Samples are held minus half their range. That changes no difference, makes the first prediction
 * zero, and leaves what a cut file lacks mid grey. */
#pragma once

#include "base/base.h"

enum { NO_PREDICTOR, PREDICT_LEFT, PREDICT_ABOVE, LAST_PREDICTOR = 7 };

INLINE int predict(int predictor, int left, const int16_t *at, ptrdiff_t stride) {
    switch (predictor) {
    case 1: return left;
    case 2: return at[-stride];
    case 3: return at[-stride - 1];
    case 4: return left + at[-stride] - at[-stride - 1];
    case 5: return left + ((at[-stride] - at[-stride - 1]) >> 1);
    case 6: return at[-stride] + ((left - at[-stride - 1]) >> 1);
    case 7: return (left + at[-stride]) >> 1;
    default: return 0;
    }
}

/* Calls `function` with the predictor as a constant, so that each has a loop of its own. */
#define WITH_PREDICTOR(predictor, function, ...)                                                   \
    UNROLL for (int constant = 0; constant <= LAST_PREDICTOR;                                      \
                constant++) if (constant == (predictor)) function(constant, __VA_ARGS__)
