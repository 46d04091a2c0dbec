/* What the Huffman and the predicted records share: how large a residual is expected to be, and how
 * it splits into a token and low bits. See "Residuals" in the spec.
 *
 * A residual is folded into a number from 0 up. Its spread is the folded residual to be expected,
 * going by its neighbours. The spread's class picks a code or a distribution, and the tokens'
 * width. */
#pragma once

#include "dpcm/layer.h"

enum {
    DPCM_SPREAD_BITS = 6, /* the fraction bits of a spread */
    DPCM_MAX_RESIDUAL_BITS = IMAGE_MAX_BITS + 1,
    DPCM_MAX_SPREAD = (1 << (DPCM_MAX_RESIDUAL_BITS + DPCM_SPREAD_BITS)) - 1,
    DPCM_SPREAD_CLASSES = 88, /* with room to spare: the largest spread has class 80 */
    DPCM_FIRST_WIDE_CLASS = 24,
    DPCM_TOKEN_COUNT = 16,
    DPCM_LAST_EDGE = 139,
};

/* Each token's first residual, and the low bits that pick among its residuals. */
static const uint8_t DPCM_TOKEN_EDGES[DPCM_TOKEN_COUNT] = {
    0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 19, 27, 43, 75, DPCM_LAST_EDGE};
static const uint8_t DPCM_TOKEN_BITS[DPCM_TOKEN_COUNT] = {
    0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, DPCM_MAX_RESIDUAL_BITS};

INLINE int dpcm_median_prediction(int west, int north, int corner) {
    return clamp(west + north - corner, MIN(west, north), MAX(west, north));
}

/* 0, 1, -1, 2, -2 and so on become 0, 1, 2, 3, 4. */
INLINE int dpcm_fold(int residual) { return (-2 * residual) ^ (-residual >> 31); }
INLINE int dpcm_unfold(int folded) { return -((folded >> 1) ^ -(folded & 1)); }

/* The place of the highest bit of a number that is not 0. */
INLINE int dpcm_top_bit(uint32_t value) { return 31 ^ __builtin_clz(value); }

/* Four classes to an octave, by the top three bits. The 8 gives even a spread of 0 enough bits. */
INLINE int dpcm_spread_class(int spread) {
    int dropped = dpcm_top_bit(spread + 8) - 2;
    return 4 * dropped + ((spread + 8) >> dropped) - 8;
}

/* About the spread that a class stands for. */
INLINE int dpcm_class_mean(int spread_class) {
    return (4 + spread_class % 4) << (spread_class / 4 + 1);
}

/* From the first wide class on, tokens widen by a bit in each octave. */
INLINE int dpcm_class_shift(int spread_class) {
    return MAX(spread_class - (DPCM_FIRST_WIDE_CLASS - 4), 0) >> 2;
}

typedef struct {
    uint8_t tokens[DPCM_LAST_EDGE + 1];
} DpcmTokenTable;

INLINE void dpcm_token_table_init(DpcmTokenTable *table) {
    for (int token = 0; token < DPCM_TOKEN_COUNT; token++) {
        int edge = DPCM_TOKEN_EDGES[token];
        memset(table->tokens + edge, token, sizeof table->tokens - edge);
    }
}

INLINE int dpcm_token_of(const DpcmTokenTable *table, int folded, int shift) {
    return table->tokens[MIN(folded >> shift, DPCM_LAST_EDGE)];
}
