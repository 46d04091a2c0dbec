/* How a quantiser's index becomes binary decisions, and how their chances adapt.
 *
 * First comes whether it is zero. The rest of its magnitude is split by the expected size into a
 * unary part and raw low bits, and the sign is last. */
#pragma once

#include "entropy/range_coder.h"
#include "wavelet/context.h"

enum {
    MAX_UNARY = 20, /* from here an Elias gamma code takes over */
    MAX_INDEX_BYTES = 64,
    /* A chance moves this power of two of the way. It is slow, since training does most of it. */
    ADAPTATION = 8,
    CHANCE_FRACTION = 14,
    LEAST_CHANCE = 2 << CHANCE_FRACTION,
};

/* Most coefficients lie where zeros are all but certain. There a run of 8 takes one decision, and
 * if they are not all zero, three raw bits say which is the first that is not. */
enum { RUN_BITS = 3, RUN = 1 << RUN_BITS, CALM_BINS = 20, RUN_CONTEXTS = CONTEXTS };

/* With chances of at most 1 - 2^-15, a byte cannot hold more coefficients than this. */
enum { MAX_COEFFICIENTS_PER_BYTE = RUN << 18 };

typedef int32_t Chances[RUN_CONTEXTS + CALM_BINS * 2];

INLINE void chances_reset(Chances chances, const WaveletModel *model) {
    for (int i = 0; i < CONTEXTS; i++) chances[i] = model->priors[i] << CHANCE_FRACTION;
    for (int i = 0; i < CALM_BINS * 2; i++) {
        int64_t all_zero = chances[ZERO_CONTEXTS + i];
        /* Most of a run lies below its largest bin, so the fourth power is nearer than the eighth.
         */
        for (int n = 0; n < 2; n++) all_zero = all_zero * all_zero >> 30;
        chances[RUN_CONTEXTS + i] = (int32_t)MAX(all_zero, 1 << 26);
    }
}

INLINE int run_context(int bin, int state) { return RUN_CONTEXTS + bin * 2 + (state != 0); }

INLINE void adapt(int32_t *chance, bool bit) {
    int32_t goal = LEAST_CHANCE + (((1 << 30) - 2 * LEAST_CHANCE) & ((int32_t)bit - 1));
    *chance += (goal - *chance) >> ADAPTATION;
}

/* Trellis-coded quantisation: a state uses quantiser `state & 1`, and moves by the index's parity.
 */
INLINE int next_state(int state, int index) {
    return 0x4613570264317520 >> (8 * state + 4 * (index & 1)) & 7;
}

INLINE int state_after_zeros(int state, int count) {
    while (state && count--) state = next_state(state, 0);
    return state;
}

/* The multiple of the step that an index stands for. */
INLINE int32_t trellis_value(int32_t index, int quantizer) {
    return 2 * index - quantizer * ((index > 0) - (index < 0));
}

INLINE int raw_bit_count(Bins bins) { return MAX(bins.tail - (TAIL_BINS - 4), 0) >> 2; }
INLINE int zero_context(Bins bins, int quantizer) {
    return ZERO_CONTEXTS + bins.zero * 2 + quantizer;
}
INLINE int tail_context(Bins bins, int quantizer) {
    return TAIL_CONTEXTS + ((bins.tail - 4 * raw_bit_count(bins)) * 2 + quantizer) * TAIL_PLACES;
}
INLINE int sign_context(Bins bins, bool above_one) {
    return SIGN_CONTEXTS + bins.sign * 2 + above_one;
}

INLINE void encode_decision(RangeEncoder *coder, int32_t *chance, bool bit) {
    range_encode(coder, *chance >> CHANCE_FRACTION, bit);
    adapt(chance, bit);
}

INLINE bool decode_decision(RangeDecoder *coder, int32_t *chance) {
    uint64_t bound = range_bound(coder, (uint32_t)*chance >> CHANCE_FRACTION);
    if (coder->offset < bound) {
        adapt(chance, 0);
        range_take_zero(coder, bound);
        return 0;
    }
    adapt(chance, 1);
    range_take_one(coder, bound);
    return 1;
}

INLINE void encode_raw(RangeEncoder *coder, uint32_t value, int count) {
    if (UNLIKELY(count > 16))
        range_encode_bits(coder, value >> 16 & ((1u << (count - 16)) - 1), count - 16);
    count = MIN(count, 16);
    if (count) range_encode_bits(coder, value & ((1u << count) - 1), count);
}

INLINE uint32_t decode_raw(RangeDecoder *coder, int count) {
    uint32_t high = UNLIKELY(count > 16) ? range_decode_bits(coder, count - 16) << 16 : 0;
    return count ? high | range_decode_bits(coder, MIN(count, 16)) : 0;
}

/* `index` is not zero. */
INLINE void encode_nonzero(RangeEncoder *coder, Chances chances, Bins bins, int quantizer,
                           int32_t index) {
    int32_t *tail = chances + tail_context(bins, quantizer);
    int raw_bits = raw_bit_count(bins), place = 0;
    uint32_t rest = (index < 0 ? -index : index) - 1, unary = rest >> raw_bits;
    for (; place < (int)MIN(unary, MAX_UNARY); place++)
        encode_decision(coder, tail + MIN(place, TAIL_PLACES - 1), 1);
    if (LIKELY(place < MAX_UNARY)) {
        encode_decision(coder, tail + MIN(place, TAIL_PLACES - 1), 0);
    } else {
        int length = bit_length(unary - MAX_UNARY + 1) - 1;
        for (int i = 0; i <= length; i++) range_encode_bits(coder, i < length, 1);
        encode_raw(coder, unary - MAX_UNARY + 1, length);
    }
    encode_raw(coder, rest, raw_bits);
    encode_decision(coder, chances + sign_context(bins, rest), (index < 0) != bins.likely_negative);
}

INLINE int32_t decode_nonzero(RangeDecoder *coder, Chances chances, Bins bins, int quantizer) {
    int32_t *tail = chances + tail_context(bins, quantizer);
    uint32_t unary = 0;
    while (decode_decision(coder, tail + MIN(unary, TAIL_PLACES - 1))) {
        if (LIKELY(++unary < MAX_UNARY)) continue;
        int length = 0;
        while (range_decode_bits(coder, 1) && length < 29) length++;
        unary += (1u << length) + decode_raw(coder, length) - 1;
        break;
    }
    uint32_t rest = unary << raw_bit_count(bins) | decode_raw(coder, raw_bit_count(bins));
    int32_t *chance = chances + sign_context(bins, rest);
    bool surprise = range_decode_even(coder, *chance >> CHANCE_FRACTION);
    adapt(chance, surprise);
    int32_t sign = -(surprise ^ bins.likely_negative);
    return ((int32_t)(rest + 1) ^ sign) - sign;
}

INLINE void encode_index(RangeEncoder *coder, Chances chances, Bins bins, int quantizer,
                         int32_t index) {
    int32_t *zero = chances + zero_context(bins, quantizer);
    if (!index) {
        encode_decision(coder, zero, 0);
        return;
    }
    encode_decision(coder, zero, 1);
    encode_nonzero(coder, chances, bins, quantizer, index);
}

INLINE int32_t decode_index(RangeDecoder *coder, Chances chances, Bins bins, int quantizer) {
    return decode_decision(coder, chances + zero_context(bins, quantizer))
               ? decode_nonzero(coder, chances, bins, quantizer)
               : 0;
}
