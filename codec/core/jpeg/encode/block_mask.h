/* A block's non-zero coefficients as 64 bits, for *_simd.c files. */
#pragma once

#include "simd/simd.h"

INLINE uint64_t jpeg_block_mask(const int16_t *block) {
    uint64_t mask = 0;
    UNROLL for (int k = 0; k < 64; k += 2 * N16) {
        mask |= nonzero_mask(load_i16(block + k), load_i16(block + k + N16)) << k;
    }
    return mask;
}

/* Those that are still not zero without their `low` lowest bits. */
INLINE uint64_t jpeg_block_mask_above(const int16_t *block, int low) {
    uint64_t mask = 0;
    UNROLL for (int k = 0; k < 64; k += 2 * N16) {
        vi16 first = abs_i16(load_i16(block + k)) >> low;
        vi16 second = abs_i16(load_i16(block + k + N16)) >> low;
        mask |= nonzero_mask(first, second) << k;
    }
    return mask;
}
