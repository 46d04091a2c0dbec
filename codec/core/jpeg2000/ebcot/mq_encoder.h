/* The MQ encoder (C.2).
 *
 * It first builds the code as one long number, through which carries run, and stuffs that into
 * bytes at the end. Decoders get the same number as from the standard's procedure, which stuffs as
 * it goes and catches carries in the stuffed bits. */
#pragma once

#include "jpeg2000/ebcot/mq.h"

enum { MQ_DIGIT_BITS = 32 };

/* The registers, which a pass copies into its locals. */
typedef struct {
    uint64_t width;
    uint64_t low;    /* C: the MQ_WIDTH_BITS lowest, `pending` more, and then a carry */
    int pending;     /* below MQ_DIGIT_BITS */
    uint32_t *digit; /* the next of the number; those before it may still get a carry */
} MqEncoder;

/* The end of a pass. */
typedef struct {
    uint32_t bits; /* how much of the number reaches down to the width's lowest bit */
    uint16_t top;  /* the last bits of the end of the interval */
} MqMark;

/* The number starts at digits[1]. It has one bit fewer than the first width. */
INLINE MqEncoder mq_start_encoding(uint32_t *digits) {
    digits[0] = 0;
    return (MqEncoder){MQ_FIRST_WIDTH, 0, -1, digits + 1};
}

INLINE void mq_put_digit(MqEncoder *mq) {
    mq->pending -= MQ_DIGIT_BITS;
    int kept = MQ_WIDTH_BITS + mq->pending;
    uint32_t carry = mq->low >> kept >> MQ_DIGIT_BITS;
    /* The number is below 1, so no carry passes its first digit. */
    for (uint32_t *before = mq->digit - 1; UNLIKELY((*before += carry) < carry);) before--;
    *mq->digit++ = (uint32_t)(mq->low >> kept);
    mq->low &= ((uint64_t)1 << kept) - 1;
}

/* Figures C.4 to C.8, without a branch on the decision. */
INLINE void mq_encode(MqEncoder *mq, MqState *context, bool decision) {
    MqState state = *context;
    uint64_t lower = mq_estimate(state), upper = mq->width - lower;
    size_t unlikely = (mq_place(state) ^ decision) & 1, slot = mq_place(state) + unlikely;
    uint64_t in_upper = (uint64_t)(unlikely ^ (upper < lower)) - 1; /* all ones if so */
    int shift = mq_narrow(&mq->width, mq_choose(in_upper, upper, lower), context, slot);
    mq->low = (mq->low + ((uint16_t)state & in_upper)) << shift;
    mq->pending += shift;
    if (UNLIKELY(mq->pending >= MQ_DIGIT_BITS)) mq_put_digit(mq);
}

/* A short cut: codes a zero if it is likely, and does not renormalise. */
INLINE bool mq_add_zero(MqEncoder *mq, MqState state) {
    if (mq_likelier(state) || mq->width - mq_estimate(state) < MQ_FIRST_WIDTH) return false;
    mq->width -= mq_estimate(state);
    mq->low += (uint16_t)state;
    return true;
}

MqMark mq_mark(const MqEncoder *mq, const uint32_t *digits);

/* Ends the number at the bottom of the interval, where it parts soonest from the top. */
void mq_finish(MqEncoder *mq);

/* The fewest bits of the finished number which, followed by ones, lie in the marked interval. The
 * last of them is a 0. */
uint32_t mq_bits_needed(const uint32_t *digits, MqMark mark);

/* Turns the finished number into bytes, in steps. */
typedef struct {
    const uint32_t *digits;
    uint8_t *bytes;
    uint32_t bits, size; /* how far it has come in each */
} MqStuffer;

/* Goes on to the end of the byte that has the last of the first `bits` bits. */
void mq_stuff(MqStuffer *stuffer, uint32_t bits);
