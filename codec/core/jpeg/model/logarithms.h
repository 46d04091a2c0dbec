/* Logarithms to base 2 that run straight from one power of two to the next.
 *
 * They are integer functions. Converting to a float, which is exact below 2^24, is only the
 * quickest way to find the highest bit in every lane. */
#pragma once

#include "base/base.h"

enum {
    LOG_BITS = 8, /* of fraction */
    LOG_FLOAT_SHIFT = 23 - LOG_BITS,
    LOG_FLOAT_BIAS = 127 << LOG_BITS,
};

INLINE int32_t float_log(float number) {
    int32_t bits;
    memcpy(&bits, &number, sizeof bits);
    return (bits >> LOG_FLOAT_SHIFT) - LOG_FLOAT_BIAS;
}

/* For 1 to 2^24. */
INLINE int32_t straight_log(int32_t value) { return float_log((float)value); }

/* For guesses only. It is within 2^17 of zero, whatever the value. */
INLINE int32_t rough_log(int64_t value) { return float_log((float)value); }

/* The inverse of straight_log, rounded down, for the logarithms of 2^-126 to 2^30. */
INLINE int32_t straight_power(int32_t log) {
    int32_t bits = (log + LOG_FLOAT_BIAS) << LOG_FLOAT_SHIFT;
    float number;
    memcpy(&number, &bits, sizeof number);
    return (int32_t)number;
}
