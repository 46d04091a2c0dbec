/* Logarithms and powers good to 1%. Unlike those of libm, they are the same on every machine. */
#pragma once

#include "base/base.h"

/* A float has 23 bits of fraction, and above them its exponent plus 127. */
enum { JPEG_FLOAT_ONE = 1 << 23, JPEG_FLOAT_BIAS = 127 };

INLINE float jpeg_float_fraction(int32_t bits) {
    return (float)(bits & (JPEG_FLOAT_ONE - 1)) / JPEG_FLOAT_ONE;
}

/* A float's bits, read as an integer, are its logarithm but for a bow between powers of two. A
 * parabola stands in for the bow, in each direction with the height that suits it. */
INLINE float jpeg_rough_log2(float value) {
    const float bow = 0.346f;
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    float fraction = jpeg_float_fraction(bits);
    return (float)bits / JPEG_FLOAT_ONE - JPEG_FLOAT_BIAS + bow * fraction * (1 - fraction);
}

INLINE float jpeg_rough_exp2(float power) {
    const float bow = 0.343f;
    int32_t bits = (int32_t)((power + JPEG_FLOAT_BIAS) * JPEG_FLOAT_ONE);
    float fraction = jpeg_float_fraction(bits);
    bits -= (int32_t)(bow * JPEG_FLOAT_ONE * fraction * (1 - fraction));
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
