/* The predictors of lossless JPEG (table H.1).
 *
 * Samples are held minus half their range. That changes no difference, makes the first prediction
 * zero, and leaves what a cut file lacks mid grey. */
#pragma once

#include "base/base.h"

enum { JPEG_NO_PREDICTOR, JPEG_PREDICT_LEFT, JPEG_PREDICT_ABOVE, JPEG_LAST_PREDICTOR = 7 };

/* `at` is the sample's place. Only the neighbours that the predictor uses need to exist. */
INLINE int jpeg_predict(int predictor, int left, const int16_t *at, ptrdiff_t stride) {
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
#define JPEG_WITH_PREDICTOR(predictor, function, ...)                                              \
    UNROLL for (int constant = 0; constant <= JPEG_LAST_PREDICTOR; constant++) {                   \
        if (constant == (predictor)) function(constant, __VA_ARGS__);                              \
    }
