/* The MQ decoder (C.3), and the raw bits that may bypass it (D.6). */
#pragma once

#include "jpeg2000/ebcot/mq.h"

/* The bytes of a segment. After its end, or a marker, come ones for ever. */
typedef struct {
    const uint8_t *at;
    size_t left;
    bool stuffed; /* the last byte was 0xFF */
    int padding;  /* how many of those ones have been taken */
} MqSource;

/* The registers, which a pass copies into its locals. */
typedef struct {
    uint64_t width;
    /* C: the bits that are level with the width, some more, and a last 1 that marks their end. That
     * is in the low half, so that any shift leaves enough. */
    uint64_t code;
} MqDecoder;

/* Adds four bytes to a code whose low half is empty. */
uint64_t mq_refill(MqSource *source, uint64_t code);

/* Moves on by less than MQ_WIDTH_BITS. */
INLINE void mq_shift(MqDecoder *mq, MqSource *source, int shift) {
    mq->code <<= shift;
    if (UNLIKELY(!(uint32_t)mq->code)) mq->code = mq_refill(source, mq->code);
}

/* Raw bits start at the top of the code, and the MQ coder's one bit lower (figure C.20). */
INLINE MqDecoder mq_start_decoding(MqSource *source, bool raw) {
    MqDecoder mq = {MQ_FIRST_WIDTH, mq_refill(source, (uint64_t)1 << (raw ? 63 : 62))};
    mq_shift(&mq, source, 0);
    return mq;
}

/* How many of the segment's bits are in the code, from its top. It is negative past the end. */
INLINE int mq_unread_bits(const MqDecoder *mq, const MqSource *source) {
    return 63 - __builtin_ctzll(mq->code) - source->padding;
}

/* A short cut: takes `count` zeros at once if they are all likely, and none of them renormalises.
 */
INLINE bool mq_skip_zeros(MqDecoder *mq, MqState state, int count) {
    uint64_t sum = (uint64_t)(uint16_t)state * count;
    uint64_t room = MIN(mq->width - MQ_FIRST_WIDTH, mq->code) >> MQ_WIDTH_SHIFT;
    if (mq_likelier(state) || sum > room) return false;
    mq->width -= sum << MQ_WIDTH_SHIFT;
    mq->code -= sum << MQ_WIDTH_SHIFT;
    return true;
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
    uint64_t in_lower = mq_opaque(-(uint64_t)(mq->code < lower)); /* all ones if so */
    size_t slot = mq_place(state) + (upper < lower) - in_lower;
    mq->code -= lower & ~in_lower;
    mq_shift(mq, source,
             mq_narrow(&mq->width, upper ^ ((upper ^ lower) & in_lower), context, slot));
    return slot & 1;
}
