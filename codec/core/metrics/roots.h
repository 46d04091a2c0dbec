/* Roots from additions and multiplications alone, so that every tier rounds them alike. */
#pragma once

#include "base/simd.h"

/* x^(-1/n) to within 4%: the bits of a float are close to a linear function of its logarithm. */
INLINE vf32 rough_inverse_root(vf32 x, float n) {
    const float bits_of_one = 0x3F800000 - 420000;
    return (vf32)truncate_to_i32(bits_of_one * (1 + 1 / n) - to_f32((vi32)x) * (1 / n));
}

/* For positive x, to one unit in the last place. */
INLINE vf32 cube_root(vf32 x) {
    vf32 r = rough_inverse_root(x, 3), e = 1 - x * r * (r * r);
    r += r * e * (1.f / 3 + e * (2.f / 9 + e * (14.f / 81))); /* the series of (1 - e)^(-1/3) */
    vf32 square = r * r, y = x * square;
    return y + (x - y * y * y) * (square * (1.f / 3));
}

/* x^(-1/5) for positive x, by Newton's method. */
INLINE vf32 inverse_fifth_root(vf32 x) {
    vf32 r = rough_inverse_root(x, 5);
    UNROLL for (int i = 0; i < 4; i++) r += r * 0.2f * (1 - x * r * (r * r) * (r * r));
    return r;
}
