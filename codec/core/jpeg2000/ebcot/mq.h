/* What both directions of the MQ arithmetic coder (annex C) share: the states of its contexts. */
#pragma once

#include "base/base.h"

/* The interval's width, A in the standard, has 16 bits. We keep it at the top of 64, where counting
 * zeros gives the shift that renormalises it. */
enum { MQ_WIDTH_BITS = 16, MQ_WIDTH_SHIFT = 64 - MQ_WIDTH_BITS };
#define MQ_FIRST_WIDTH ((uint64_t)0x8000 << MQ_WIDTH_SHIFT)

/* A state has Qe where the width has its bits. From the bottom up, it has a byte each for the
 * likelier decision, and for the index of the next state after a 0 and after a 1. */
typedef uint64_t MqState;

/* Row i of table C.2 is at 2 * i, plus the likelier decision. */
enum { MQ_ROWS = 47 };
extern const MqState mq_states[2 * MQ_ROWS];

INLINE uint64_t mq_estimate(MqState state) { return state >> MQ_WIDTH_SHIFT << MQ_WIDTH_SHIFT; }
INLINE bool mq_likelier(MqState state) { return state & 1; }
INLINE MqState mq_next_state(MqState state, bool decision) {
    return mq_states[(uint8_t)(state >> (decision ? 16 : 8))];
}

/* A choice that cannot be predicted, and so must not become a branch. */
INLINE uint64_t mq_choose(bool condition, uint64_t yes, uint64_t no) {
    __asm__("" : "+r"(yes), "+r"(no));
    return __builtin_expect_with_probability(condition, true, 0.5) ? yes : no;
}

/* Whether any byte is 0xFF, after which a bit is stuffed. */
INLINE bool mq_has_ff(uint64_t bytes) {
    const uint64_t ones = 0x0101010101010101;
    return (~bytes - ones) & bytes & ones << 7;
}
