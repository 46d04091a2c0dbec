/* Logarithms and powers good to 1%. Unlike those of libm, they are the same on every machine. */
#pragma once

#include "base/base.h"

/* A float's bits, read as an integer, are its logarithm but for a bow between powers of two. */
INLINE float rough_log2(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    float fraction = (float)(bits & 0x7FFFFF) * 0x1p-23f;
    return (float)bits * 0x1p-23f - 127 + 0.346f * fraction * (1 - fraction);
}

INLINE float rough_exp2(float power) {
    int32_t bits = (int32_t)((power + 127) * 0x1p23f);
    float fraction = (float)(bits & 0x7FFFFF) * 0x1p-23f, value;
    bits -= (int32_t)(0.343f * 0x1p23f * fraction * (1 - fraction));
    memcpy(&value, &bits, sizeof value);
    return value;
}
