/* What both directions of the MQ arithmetic coder (annex C) share: the states of its contexts. */
#pragma once

#include "base/base.h"

/* The interval's width, A in the standard, has 16 bits. We keep it at the top of 64, where counting
 * zeros gives the shift that renormalises it. */
enum { MQ_WIDTH_BITS = 16, MQ_WIDTH_SHIFT = 64 - MQ_WIDTH_BITS };
#define MQ_FIRST_WIDTH ((uint64_t)0x8000 << MQ_WIDTH_SHIFT)

/* A state has Qe in its low half, and its *place* in mq_successors in its high half. */
typedef uint32_t MqState;

/* Each state has four slots, for the states that follow a 0, a 1, a 0 and a 1. Its place is the
 * first slot of its likelier decision. The coders add 1 for each reason to take the other. */
enum { MQ_ROWS = 47, MQ_STATE_SLOTS = 4 };
extern const MqState mq_successors[MQ_ROWS * 2 * MQ_STATE_SLOTS];

/* The state for a row of table C.2, in which 0 is likelier. */
MqState mq_state(int row);

INLINE uint64_t mq_estimate(MqState state) { return (uint64_t)state << MQ_WIDTH_SHIFT; }
INLINE size_t mq_place(MqState state) { return state >> MQ_WIDTH_BITS; }
INLINE bool mq_likelier(MqState state) { return mq_place(state) & 1; }

/* Hides a value from the compiler, which would turn arithmetic on it back into a branch. */
INLINE uint64_t mq_opaque(uint64_t value) {
    __asm__("" : "+r"(value));
    return value;
}

/* A choice that cannot be predicted, and so must not become a branch. */
INLINE uint64_t mq_choose(bool condition, uint64_t yes, uint64_t no) {
    yes = mq_opaque(yes);
    no = mq_opaque(no);
    return __builtin_expect_with_probability(condition, true, 0.5) ? yes : no;
}

/* Makes `part` the width, and returns the shift that renormalises it. If there is one, the context
 * takes the state in `slot`. */
INLINE int mq_narrow(uint64_t *width, uint64_t part, MqState *context, size_t slot) {
    int shift = __builtin_clzll(part);
    *context = (MqState)mq_choose(part < MQ_FIRST_WIDTH, mq_successors[slot], *context);
    *width = part << shift;
    return shift;
}

/* Whether any byte is 0xFF, after which a bit is stuffed. */
INLINE bool mq_has_ff(uint64_t bytes) {
    const uint64_t ones = 0x0101010101010101;
    return (~bytes - ones) & bytes & ones << 7;
}
