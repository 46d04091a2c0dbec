/* The adaptive chances of a stream's binary decisions. See "Symbols" in docs/spec/wavelet.md. */
#pragma once

#include "entropy/range_coder.h"
#include "wavelet/model.h"

/* Most coefficients lie where zeros are all but certain. There a run of 8 is sparse: it takes one
 * decision, and if it is not all zeros, three raw bits say which is the first that is not. */
enum {
    WAVELET_RUN_BITS = 3,
    WAVELET_RUN = 1 << WAVELET_RUN_BITS,
    WAVELET_SPARSE_BINS = 20, /* the zero bins of a sparse run are all below this */
    WAVELET_FIRST_RUN_CHANCE = WAVELET_PRIORS,
    WAVELET_RUN_CHANCES = WAVELET_SPARSE_BINS * 2,
};

enum {
    /* Chances keep more bits than the range coder takes, so that slow changes add up. */
    WAVELET_CHANCE_BITS = 30,
    WAVELET_EXTRA_CHANCE_BITS = WAVELET_CHANCE_BITS - WAVELET_PRIOR_BITS,
    /* A chance moves 2^-8 of the way to its goal. That is slow, since training does most of it. */
    WAVELET_ADAPTATION_BITS = 8,
    /* No chance comes nearer than 2^-15 to 0 or 1, so a decision takes more than 2^-15 bits. */
    WAVELET_LEAST_CHANCE = 1 << (WAVELET_CHANCE_BITS - 15),
    WAVELET_MAX_COEFFICIENTS_PER_BYTE = 8 * WAVELET_RUN << 15,
};

/* Each is the chance of a 0. */
typedef int32_t WaveletChances[WAVELET_PRIORS + WAVELET_RUN_CHANCES];

void wavelet_reset_chances(WaveletChances chances, const WaveletModel *model);

INLINE int wavelet_run_chance(int largest_bin, int state) {
    return WAVELET_FIRST_RUN_CHANCE + largest_bin * 2 + (state != 0);
}

INLINE void wavelet_adapt(int32_t *chance, bool bit) {
    const int32_t span = (1 << WAVELET_CHANCE_BITS) - 2 * WAVELET_LEAST_CHANCE;
    int32_t if_zero = (int32_t)bit - 1; /* a mask, to spare a branch */
    int32_t goal = WAVELET_LEAST_CHANCE + (span & if_zero);
    *chance += (goal - *chance) >> WAVELET_ADAPTATION_BITS;
}

INLINE void wavelet_write_decision(RangeEncoder *coder, int32_t *chance, bool bit) {
    range_encode(coder, *chance >> WAVELET_EXTRA_CHANCE_BITS, bit);
    wavelet_adapt(chance, bit);
}

INLINE bool wavelet_read_decision(RangeDecoder *coder, int32_t *chance) {
    uint64_t bound = range_bound(coder, (uint32_t)*chance >> WAVELET_EXTRA_CHANCE_BITS);
    if (coder->offset < bound) {
        wavelet_adapt(chance, 0);
        range_take_zero(coder, bound);
        return 0;
    }
    wavelet_adapt(chance, 1);
    range_take_one(coder, bound);
    return 1;
}

/* The same without a branch, for decisions that the processor could not guess. */
INLINE bool wavelet_read_even_decision(RangeDecoder *coder, int32_t *chance) {
    bool bit = range_decode_even(coder, *chance >> WAVELET_EXTRA_CHANCE_BITS);
    wavelet_adapt(chance, bit);
    return bit;
}
