/* The spec's `log`, for *_simd.c files. */
#pragma once

#include "simd/simd.h"

/* Integers up to this convert to floats exactly. */
enum { INDEX_MAX_LOG_INPUT = (1 << 24) - 1 };

/* The base-2 logarithm with `bits` bits of fraction, on straight lines between the powers of two.
 * A float's exponent and mantissa are just that. */
INLINE vi32 index_log2(vi32 v, int bits) {
    const int mantissa_bits = 23, exponent_bias = 127;
    return ((vi32)to_f32(v) >> (mantissa_bits - bits)) - (exponent_bias << bits);
}
