/* The adaptive chances of a stream's binary decisions. See "Symbols" in docs/spec/wavelet.md. */
#pragma once

#include "entropy/range_coder.h"
#include "indices/bins.h"

/* Most coefficients lie where zeros are all but certain. There a run of 8 is sparse: it takes one
 * decision, and if it is not all zeros, three raw bits say which is the first that is not. */
enum {
    INDEX_RUN_BITS = 3,
    INDEX_RUN = 1 << INDEX_RUN_BITS,
    INDEX_SPARSE_BINS = 20, /* the zero bins of a sparse run are all below this */
    INDEX_FIRST_RUN_CHANCE = INDEX_PRIORS,
    INDEX_RUN_CHANCES = INDEX_SPARSE_BINS * 2,
};

enum {
    /* Chances keep more bits than the range coder takes, so that slow changes add up. */
    INDEX_CHANCE_BITS = 30,
    INDEX_EXTRA_CHANCE_BITS = INDEX_CHANCE_BITS - INDEX_PRIOR_BITS,
    /* A chance moves 2^-8 of the way to its goal. That is slow, since training does most of it. */
    INDEX_ADAPTATION_BITS = 8,
    /* No chance comes nearer than 2^-15 to 0 or 1, so a decision takes more than 2^-15 bits. */
    INDEX_LEAST_CHANCE = 1 << (INDEX_CHANCE_BITS - 15),
    INDEX_MAX_PER_BYTE = 8 * INDEX_RUN << 15,
};

/* Each is the chance of a 0. */
typedef int32_t IndexChances[INDEX_PRIORS + INDEX_RUN_CHANCES];

void index_reset_chances(IndexChances chances, const uint16_t *priors);

INLINE int index_run_chance(int largest_bin, int state) {
    return INDEX_FIRST_RUN_CHANCE + largest_bin * 2 + (state != 0);
}

/* Moves a chance 2^-bits of the way to its goal. */
INLINE void index_adapt_by(int32_t *chance, bool bit, int bits) {
    const int32_t span = (1 << INDEX_CHANCE_BITS) - 2 * INDEX_LEAST_CHANCE;
    int32_t if_zero = (int32_t)bit - 1; /* a mask, to spare a branch */
    int32_t goal = INDEX_LEAST_CHANCE + (span & if_zero);
    *chance += (goal - *chance) >> bits;
}

INLINE void index_adapt(int32_t *chance, bool bit) {
    index_adapt_by(chance, bit, INDEX_ADAPTATION_BITS);
}

INLINE void index_write_decision(RangeEncoder *coder, int32_t *chance, bool bit) {
    range_encode(coder, *chance >> INDEX_EXTRA_CHANCE_BITS, bit);
    index_adapt(chance, bit);
}

INLINE bool index_read_decision(RangeDecoder *coder, int32_t *chance) {
    uint64_t bound = range_bound(coder, (uint32_t)*chance >> INDEX_EXTRA_CHANCE_BITS);
    if (coder->offset < bound) {
        index_adapt(chance, 0);
        range_take_zero(coder, bound);
        return 0;
    }
    index_adapt(chance, 1);
    range_take_one(coder, bound);
    return 1;
}

/* The same without a branch, for decisions that the processor could not guess. */
INLINE bool index_read_even_decision(RangeDecoder *coder, int32_t *chance) {
    bool bit = range_decode_even(coder, *chance >> INDEX_EXTRA_CHANCE_BITS);
    index_adapt(chance, bit);
    return bit;
}
