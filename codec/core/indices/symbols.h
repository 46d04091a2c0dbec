/* How a quantiser's index becomes binary decisions. See "Symbols" in docs/spec/wavelet.md.
 *
 * First comes whether it is zero. The rest of its magnitude, the tail, is split by the expected
 * size into a unary part and raw low bits. The sign is last. */
#pragma once

#include "indices/bins.h"
#include "indices/chances.h"

enum {
    INDEX_MAX_UNARY = 20,       /* from here an Elias gamma code takes over: the escape */
    INDEX_MAX_ESCAPE_BITS = 29, /* more than any valid index needs */
    INDEX_RAW_PIECE_BITS = 16,  /* what the range coder takes at once */
    /* 23 decisions of 2 bytes, 80 raw bits, and the 8 bytes that the range coder stores ahead. */
    INDEX_MAX_BYTES = 64,
};

/* Writes the low `count` bits of `value`. */
INLINE void index_write_raw(RangeEncoder *coder, uint32_t value, int count) {
    if (UNLIKELY(count > INDEX_RAW_PIECE_BITS)) {
        int high_count = count - INDEX_RAW_PIECE_BITS;
        uint32_t high = value >> INDEX_RAW_PIECE_BITS;
        range_encode_bits(coder, high & ((1u << high_count) - 1), high_count);
    }
    count = MIN(count, INDEX_RAW_PIECE_BITS);
    if (count) range_encode_bits(coder, value & ((1u << count) - 1), count);
}

INLINE uint32_t index_read_raw(RangeDecoder *coder, int count) {
    uint32_t high = 0;
    if (UNLIKELY(count > INDEX_RAW_PIECE_BITS))
        high = range_decode_bits(coder, count - INDEX_RAW_PIECE_BITS) << INDEX_RAW_PIECE_BITS;
    if (count == 0) return 0;
    return high | range_decode_bits(coder, MIN(count, INDEX_RAW_PIECE_BITS));
}

INLINE void index_write_escape(RangeEncoder *coder, uint32_t value) {
    int length = bit_length(value + 1) - 1;
    for (int i = 0; i <= length; i++) range_encode_bits(coder, i < length, 1);
    index_write_raw(coder, value + 1, length);
}

INLINE uint32_t index_read_escape(RangeDecoder *coder) {
    int length = 0;
    while (range_decode_bits(coder, 1) && length < INDEX_MAX_ESCAPE_BITS) length++;
    return (1u << length) + index_read_raw(coder, length) - 1;
}

INLINE void index_write_unary(RangeEncoder *coder, int32_t *chances, uint32_t value) {
    uint32_t ones = MIN(value, INDEX_MAX_UNARY);
    for (uint32_t place = 0; place < ones; place++)
        index_write_decision(coder, chances + index_tail_place(place), 1);
    if (LIKELY(ones < INDEX_MAX_UNARY))
        index_write_decision(coder, chances + index_tail_place(ones), 0);
    else index_write_escape(coder, value - INDEX_MAX_UNARY);
}

INLINE uint32_t index_read_unary(RangeDecoder *coder, int32_t *chances) {
    uint32_t ones = 0;
    while (index_read_decision(coder, chances + index_tail_place(ones))) {
        ones++;
        if (UNLIKELY(ones >= INDEX_MAX_UNARY)) return ones + index_read_escape(coder);
    }
    return ones;
}

INLINE void index_write_nonzero(RangeEncoder *coder, IndexChances chances, IndexBins bins,
                                int quantizer, int32_t index) {
    int raw_bits = index_raw_bits(bins);
    uint32_t tail = (index < 0 ? -index : index) - 1;
    index_write_unary(coder, chances + index_tail_chance(bins, quantizer), tail >> raw_bits);
    index_write_raw(coder, tail, raw_bits);
    bool unlikely_sign = (index < 0) != bins.likely_negative;
    index_write_decision(coder, chances + index_sign_chance(bins, tail), unlikely_sign);
}

INLINE int32_t index_read_nonzero(RangeDecoder *coder, IndexChances chances, IndexBins bins,
                                  int quantizer) {
    uint32_t unary = index_read_unary(coder, chances + index_tail_chance(bins, quantizer));
    int raw_bits = index_raw_bits(bins);
    uint32_t tail = unary << raw_bits | index_read_raw(coder, raw_bits);
    bool unlikely_sign = index_read_even_decision(coder, chances + index_sign_chance(bins, tail));
    return index_with_sign((int32_t)(tail + 1), unlikely_sign ^ bins.likely_negative);
}

INLINE void index_write(RangeEncoder *coder, IndexChances chances, IndexBins bins, int quantizer,
                        int32_t index) {
    int32_t *chance = chances + index_zero_chance(bins, quantizer);
    /* With a constant bit on each side of the branch, each gets simpler code. */
    if (index == 0) {
        index_write_decision(coder, chance, 0);
        return;
    }
    index_write_decision(coder, chance, 1);
    index_write_nonzero(coder, chances, bins, quantizer, index);
}

INLINE int32_t index_read(RangeDecoder *coder, IndexChances chances, IndexBins bins,
                          int quantizer) {
    if (!index_read_decision(coder, chances + index_zero_chance(bins, quantizer))) return 0;
    return index_read_nonzero(coder, chances, bins, quantizer);
}
