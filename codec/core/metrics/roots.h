/* Roots from additions and multiplications alone, so that every tier rounds them alike. */
#pragma once

#include "simd/simd.h"

/* x^(-1/n) to within 4%: the bits of a float are close to a linear function of its logarithm. */
INLINE vf32 metrics_rough_inverse_root(vf32 x, float n) {
    enum { BITS_OF_ONE = 0x3F800000, CENTERING = 420000 }; /* the line lies below the curve */
    const float origin = (float)(BITS_OF_ONE - CENTERING);
    vf32 bits = origin * (1 + 1 / n) - to_f32((vi32)x) * (1 / n);
    return (vf32)truncate_to_i32(bits);
}

/* For positive x, to 1e-6 of its size. */
INLINE vf32 metrics_cube_root(vf32 x) {
    vf32 inverse = metrics_rough_inverse_root(x, 3);
    vf32 rough = x * inverse * inverse;
    vf32 e = 1 - rough * inverse;
    /* A minimax fit of (1 - e)^(-2/3). */
    vf32 correction = (0.999999974f + 0.666652088f * e) +
                      e * e * ((0.555575204f + 0.499389482f * e) + e * e * 0.453480065f);
    return rough * correction;
}

/* x^(-1/5) for positive x, by Newton's method. */
INLINE vf32 metrics_inverse_fifth_root(vf32 x) {
    enum { STEPS = 4 }; /* from 4% to the precision of a float */
    vf32 root = metrics_rough_inverse_root(x, 5);
    UNROLL for (int i = 0; i < STEPS; i++) {
        vf32 square = root * root;
        root += root * 0.2f * (1 - x * root * square * square);
    }
    return root;
}
