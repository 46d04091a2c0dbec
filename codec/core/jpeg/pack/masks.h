/* Sets of a block's coefficients, with a bit for each zig-zag position. */
#pragma once

#include "dsp/dct.h"

/* For each row of a block, and each set of its eight coefficients. */
typedef struct {
    uint64_t of_row[8][256];
} PackZigzagMasks;

INLINE void pack_zigzag_masks_init(PackZigzagMasks *masks) {
    uint64_t bits[64];
    for (int k = 0; k < 64; k++) bits[DCT_ZIGZAG[k]] = (uint64_t)1 << k;
    for (int row = 0; row < 8; row++) {
        uint64_t *table = masks->of_row[row];
        table[0] = 0;
        for (int column = 0; column < 8; column++)
            for (int rest = 0; rest < 1 << column; rest++)
                table[(1 << column) + rest] = table[rest] | bits[8 * row + column];
    }
}

/* From a set in natural order. */
INLINE uint64_t pack_to_zigzag(const PackZigzagMasks *masks, uint64_t natural) {
    uint64_t set = 0;
    UNROLL for (int row = 0; row < 8; row++) set |= masks->of_row[row][natural >> 8 * row & 255];
    return set;
}

/* The positions before the first of the set; all of them if it is empty. */
INLINE uint64_t pack_before_first(uint64_t set) { return ~set & (set - 1); }

INLINE uint64_t pack_without_first(uint64_t set, int count) {
    for (; count > 0; count--) set &= set - 1;
    return set;
}
