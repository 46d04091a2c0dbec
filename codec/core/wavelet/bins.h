/* What is predicted of an index: its bins, which pick the chances that it is coded with. */
#pragma once

#include "wavelet/model.h"

enum {
    /* Indices are predicted, chosen and coded this many at a time. The trellis searches a segment
     * whole, so the size affects the encoder's bytes, though not the format. */
    WAVELET_SEGMENT = 512,

    WAVELET_OCTAVE_BIN_BITS = 2,
    WAVELET_BINS_PER_OCTAVE = 1 << WAVELET_OCTAVE_BIN_BITS,
    WAVELET_MAX_TAIL_BIN = 28 * WAVELET_BINS_PER_OCTAVE - 1, /* magnitudes of about 2^20 */
};

typedef struct {
    /* Logarithms of the expected magnitude, counted from 2^-8: one for whether the index is zero,
     * and one for the rest of its magnitude. */
    uint8_t zero, tail;
    uint8_t sign; /* how sure the guess of the sign is */
    uint8_t likely_negative;
} WaveletBins;

/* Tail bins beyond those of the model fold back into its last octave, with one raw bit for each
 * octave that they fall. */
INLINE int wavelet_raw_bits(WaveletBins bins) {
    const int last_octave = WAVELET_TAIL_BINS - WAVELET_BINS_PER_OCTAVE;
    return MAX(bins.tail - last_octave, 0) >> WAVELET_OCTAVE_BIN_BITS;
}

INLINE int wavelet_folded_tail(WaveletBins bins) {
    return bins.tail - WAVELET_BINS_PER_OCTAVE * wavelet_raw_bits(bins);
}

/* Where a decision's chance lies among the model's priors. `quantizer` is 0 or 1. */

INLINE int wavelet_zero_chance(WaveletBins bins, int quantizer) {
    return WAVELET_FIRST_ZERO_CHANCE + bins.zero * 2 + quantizer;
}

/* That of the unary code's first place; wavelet_tail_place gives the way to the others. */
INLINE int wavelet_tail_chance(WaveletBins bins, int quantizer) {
    int row = wavelet_folded_tail(bins) * 2 + quantizer;
    return WAVELET_FIRST_TAIL_CHANCE + row * WAVELET_TAIL_PLACES;
}

INLINE uint32_t wavelet_tail_place(uint32_t place) { return MIN(place, WAVELET_TAIL_PLACES - 1); }

INLINE int wavelet_sign_chance(WaveletBins bins, bool above_one) {
    return WAVELET_FIRST_SIGN_CHANCE + bins.sign * 2 + above_one;
}

/* `negative` is 0 or 1. Signs cannot be guessed, so this has no branch. */
INLINE int32_t wavelet_with_sign(int32_t magnitude, int32_t negative) {
    return (magnitude ^ -negative) + negative;
}
