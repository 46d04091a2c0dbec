/* Arithmetic that both directions of the cleanup pass do on vectors with a quad in each element. */
#pragma once

#include "jpeg2000/ht/edge.h"
#include "simd/simd.h"

enum { HT_QUAD_SAMPLES = 4, HT_FLOAT_FRACTION_BITS = 23, HT_FLOAT_BIAS = 127 };

/* All ones where `v` has bit `bit`. */
INLINE vi32 ht_has_bit(vi32 v, int bit) { return v << (31 - bit) >> 31; }

INLINE vi32 ht_low_bits(vi32 v, vi32 count) { return v & ~(splat_i32(-1) << count); }

/* The place of the highest bit of positive numbers, as a float's exponent. Clearing the bit after
 * that one keeps the conversion from rounding up. */
INLINE vi32 ht_highest_bit(vi32 v) {
    return ((vi32)to_f32(v & ~(v >> 1)) >> HT_FLOAT_FRACTION_BITS) - HT_FLOAT_BIAS;
}

/* The bound that is predicted (7.3.7): one less than the highest exponent above for quads with
 * several significant samples, and at least 1. `above` is the or of the four samples' 2m - 1. */
INLINE vi32 ht_predicted_bound(vi32 above, vi32 has_several) {
    return ht_highest_bit((above & has_several) | 2);
}

/* For the quads from `q` on: the or of the two samples that meet above their left corners. Those of
 * `q` + 1 are above the right corners. */
INLINE vi32 ht_above_corner(const HtEdge *edge, ptrdiff_t q) {
    return load_i32(edge->right + HT_EDGE_MARGIN + q - 1) |
           load_i32(edge->left + HT_EDGE_MARGIN + q);
}

INLINE void ht_set_edge(HtEdge *edge, ptrdiff_t q, vi32 left, vi32 right) {
    store_i32(edge->left + HT_EDGE_MARGIN + q, left);
    store_i32(edge->right + HT_EDGE_MARGIN + q, right);
}
