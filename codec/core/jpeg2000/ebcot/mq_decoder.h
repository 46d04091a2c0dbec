/* The MQ decoder (C.3), and the raw bits that may bypass it (D.6). */
#pragma once

#include "jpeg2000/ebcot/mq.h"

/* The bytes of a segment. After its end, or a marker, come ones for ever. */
typedef struct {
    const uint8_t *at, *end;
    bool stuffed; /* the last byte was 0xFF */
    int padding;  /* how many of those ones have been taken */
} MqSource;

/* The registers, which a pass copies into its locals. */
typedef struct {
    uint64_t width;
    uint64_t code; /* C: the bits that are level with the width, and `spare` more */
    int spare;
} MqDecoder;

typedef struct {
    uint64_t value;
    int count;
} MqBits;

enum { MQ_REFILL_BYTES = MQ_WIDTH_SHIFT / 8, MQ_LAST_BEFORE_MARKERS = 0x8F };

/* The bits of the next few bytes. A byte after 0xFF has seven, and a carry into those before. */
static NOINLINE __attribute__((unused)) MqBits mq_take_bits(MqSource *source) {
    if (LIKELY(source->end - source->at >= 8 && !source->stuffed)) {
        uint64_t value = load_be64(source->at) >> MQ_WIDTH_BITS;
        if (LIKELY(!mq_has_ff(value))) {
            source->at += MQ_REFILL_BYTES;
            return (MqBits){value, 8 * MQ_REFILL_BYTES};
        }
    }
    MqBits bits = {0, 0};
    for (int i = 0; i < MQ_REFILL_BYTES; i++) {
        int byte = 0xFF, count = 8;
        if (source->at == source->end ||
            (source->stuffed && *source->at > MQ_LAST_BEFORE_MARKERS)) {
            source->padding += count;
        } else {
            byte = *source->at++;
            count -= source->stuffed;
            source->stuffed = byte == 0xFF;
        }
        bits.value = (bits.value << count) + byte;
        bits.count += count;
    }
    return bits;
}

/* Moves on by at most MQ_WIDTH_BITS. */
INLINE void mq_shift(MqDecoder *mq, MqSource *source, int shift) {
    mq->code <<= shift;
    mq->spare -= shift;
    if (UNLIKELY(mq->spare < 0)) {
        MqBits bits = mq_take_bits(source);
        mq->spare += bits.count;
        mq->code += bits.value << (MQ_WIDTH_SHIFT - mq->spare);
    }
}

/* Raw bits start at the top of the code, and the MQ coder's one bit lower (figure C.20). */
INLINE MqDecoder mq_start_decoding(MqSource *source, bool raw) {
    MqDecoder mq = {MQ_FIRST_WIDTH, 0, 0};
    mq_shift(&mq, source, raw ? MQ_WIDTH_BITS : MQ_WIDTH_BITS - 1);
    return mq;
}

INLINE bool mq_raw_bit(MqDecoder *mq, MqSource *source) {
    bool bit = mq->code >> 63;
    mq_shift(mq, source, 1);
    return bit;
}

/* Figures C.15 to C.18, without a branch. The lower part of the interval is Qe wide, and stands for
 * the less likely decision unless it is the larger part. */
INLINE bool mq_decode(MqDecoder *mq, MqSource *source, MqState *context) {
    MqState state = *context;
    uint64_t lower = mq_estimate(state), upper = mq->width - lower;
    bool in_lower = mq->code < lower;
    bool decision = mq_likelier(state) ^ (upper < lower) ^ in_lower;
    uint64_t width = mq_choose(in_lower, lower, upper);
    mq->code = mq_choose(in_lower, mq->code, mq->code - lower);
    int shift = __builtin_clzll(width);
    MqState next = mq_choose(decision, mq_next_state(state, 1), mq_next_state(state, 0));
    *context = mq_choose(shift, next, state);
    mq->width = width << shift;
    mq_shift(mq, source, shift);
    return decision;
}
