/* Roots from additions and multiplications alone, so that every tier rounds them alike. */
#pragma once

#include "base/simd.h"

/* x^(-1/n) to within 4%: the bits of a float are close to a linear function of its logarithm. */
INLINE vf32 rough_inverse_root(vf32 x, float n) {
    const float bits_of_one = (float)(0x3F800000 - 420000); /* lowered to centre the error */
    return (vf32)truncate_to_i32(bits_of_one * (1 + 1 / n) - to_f32((vi32)x) * (1 / n));
}

/* For positive x, to 1e-6 of its size. The polynomial is a minimax fit of (1 - e)^(-2/3). */
INLINE vf32 cube_root(vf32 x) {
    vf32 r = rough_inverse_root(x, 3), rough = x * r * r, e = 1 - rough * r;
    return rough * ((0.999999974f + 0.666652088f * e) +
                    e * e * ((0.555575204f + 0.499389482f * e) + e * e * 0.453480065f));
}

/* x^(-1/5) for positive x, by Newton's method. */
INLINE vf32 inverse_fifth_root(vf32 x) {
    vf32 r = rough_inverse_root(x, 5);
    UNROLL for (int i = 0; i < 4; i++) r += r * 0.2f * (1 - x * r * (r * r) * (r * r));
    return r;
}
