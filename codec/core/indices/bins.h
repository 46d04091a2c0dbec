/* What is predicted of an index: its bins, which pick the chances that it is coded with. */
#pragma once

#include "base/base.h"

/* Each sort of decision has a chance for every bin, and for both quantisers or sizes. */
enum {
    INDEX_ZERO_BINS = 64,
    INDEX_TAIL_BINS = 40,
    INDEX_TAIL_PLACES = 12, /* of the unary code; later places share the last chance */
    INDEX_SIGN_BINS = 16,

    INDEX_FIRST_ZERO_CHANCE = 0,
    INDEX_FIRST_TAIL_CHANCE = INDEX_FIRST_ZERO_CHANCE + INDEX_ZERO_BINS * 2,
    INDEX_FIRST_SIGN_CHANCE = INDEX_FIRST_TAIL_CHANCE + INDEX_TAIL_BINS * 2 * INDEX_TAIL_PLACES,
    INDEX_PRIORS = INDEX_FIRST_SIGN_CHANCE + INDEX_SIGN_BINS * 2,

    INDEX_PRIOR_BITS = 16,
};

enum {
    /* Indices are predicted, chosen and coded this many at a time. The trellis searches a segment
     * whole, so the size affects the encoder's bytes, though not the format. */
    INDEX_SEGMENT = 512,

    INDEX_OCTAVE_BIN_BITS = 2,
    INDEX_BINS_PER_OCTAVE = 1 << INDEX_OCTAVE_BIN_BITS,
    INDEX_MAX_TAIL_BIN = 28 * INDEX_BINS_PER_OCTAVE - 1, /* magnitudes of about 2^20 */
};

typedef struct {
    /* Logarithms of the expected magnitude, counted from 2^-8: one for whether the index is zero,
     * and one for the rest of its magnitude. */
    uint8_t zero, tail;
    uint8_t sign; /* how sure the guess of the sign is */
    uint8_t likely_negative;
} IndexBins;

/* Tail bins beyond those of the model fold back into its last octave, with one raw bit for each
 * octave that they fall. */
INLINE int index_raw_bits(IndexBins bins) {
    const int last_octave = INDEX_TAIL_BINS - INDEX_BINS_PER_OCTAVE;
    return MAX(bins.tail - last_octave, 0) >> INDEX_OCTAVE_BIN_BITS;
}

INLINE int index_folded_tail(IndexBins bins) {
    return bins.tail - INDEX_BINS_PER_OCTAVE * index_raw_bits(bins);
}

/* Where a decision's chance lies among a model's priors. `quantizer` is 0 or 1. */

INLINE int index_zero_chance(IndexBins bins, int quantizer) {
    return INDEX_FIRST_ZERO_CHANCE + bins.zero * 2 + quantizer;
}

/* That of the unary code's first place; index_tail_place gives the way to the others. */
INLINE int index_tail_chance(IndexBins bins, int quantizer) {
    int row = index_folded_tail(bins) * 2 + quantizer;
    return INDEX_FIRST_TAIL_CHANCE + row * INDEX_TAIL_PLACES;
}

INLINE uint32_t index_tail_place(uint32_t place) { return MIN(place, INDEX_TAIL_PLACES - 1); }

INLINE int index_sign_chance(IndexBins bins, bool above_one) {
    return INDEX_FIRST_SIGN_CHANCE + bins.sign * 2 + above_one;
}

/* `negative` is 0 or 1. Signs cannot be guessed, so this has no branch. */
INLINE int32_t index_with_sign(int32_t magnitude, int32_t negative) {
    return (magnitude ^ -negative) + negative;
}
