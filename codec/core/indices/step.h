/* The step of a quantiser. */
#pragma once

#include "base/base.h"

/* Bits of fraction. */
enum {
    INDEX_LOG_STEP_BITS = 8, /* of a step's base-2 logarithm, which is what a header holds */
    INDEX_STEP_BITS = 4,     /* of a step itself */
};

/* A step from its logarithm. It is at least 1, and below 2^30 with its fraction. */
INLINE int32_t index_step_size(int log_step) {
    const int octave = 1 << INDEX_LOG_STEP_BITS;
    int clamped = clamp(log_step, INDEX_STEP_BITS * octave, 30 * octave - 1);
    int whole = clamped / octave, fraction = clamped % octave;
    /* 2^x is within 0.4% of 1 + 0.6565 x + 0.3438 x^2 from 0 to 1. Here that has 16 bits. */
    int slope = 43024 + 88 * fraction;
    int64_t mantissa = 65536 + (slope * fraction >> INDEX_LOG_STEP_BITS);
    return (int32_t)(mantissa << whole >> 16);
}
