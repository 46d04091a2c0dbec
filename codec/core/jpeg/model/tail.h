/* Sizes of 2 and more, each coded in one step by a logistic curve that is cut off below 2. */
#pragma once

#include "entropy/range_coder.h"
#include "jpeg/model/logarithms.h"
#include "jpeg/model/logistic.h"

enum {
    TAIL_FIRST = 2,
    TAIL_END = 32768 + 1,
    TAIL_LEAST_LOG_SCALE = -3,
    TAIL_MOST_LOG_SCALE = 11,
    /* Further down the curve has the same shape, and only fewer bits to say it in. */
    TAIL_LEAST_START = -4,
};

/* In log-odds with LOGISTIC_FINE_BITS of fraction: where the curve is at TAIL_FIRST - 1/2, and how
 * far it falls with each size. */
typedef struct {
    const Logistic *curve;
    int64_t start, slope;
    int64_t scale; /* about 2^32 / slope */
} Tail;

/* Both numbers have 8 bits of fraction, and the mean is within 2^24 of zero. */
INLINE Tail tail_for(const Logistic *curve, int32_t mean, int32_t log_scale) {
    int steps = clamp(log_scale >> (8 - LOGISTIC_STEP_BITS),
                      TAIL_LEAST_LOG_SCALE * (1 << LOGISTIC_STEP_BITS),
                      TAIL_MOST_LOG_SCALE << LOGISTIC_STEP_BITS);
    int64_t slope = logistic_power(curve, (LOGISTIC_FINE_BITS << LOGISTIC_STEP_BITS) - steps);
    /* In two parts, since the curve has only the smaller powers. */
    int64_t scale = (int64_t)logistic_power(curve, (8 << LOGISTIC_STEP_BITS) + steps) << 8;
    int64_t start = (mean - (256 * TAIL_FIRST - 128)) * slope >> 8;
    return (Tail){curve, MAX(start, TAIL_LEAST_START * (1 << LOGISTIC_FINE_BITS)), slope, scale};
}

/* The weight of this size and all larger ones. Each has at least 1, so any can be coded. */
INLINE uint32_t tail_from(const Tail *tail, int size) {
    return logistic_between(tail->curve, tail->start - (size - TAIL_FIRST) * tail->slope) +
           TAIL_END - size;
}

/* The log-odds, with 8 bits of fraction, that a size is above TAIL_FIRST. */
INLINE int32_t tail_odds_of_more(const Tail *tail) {
    enum { DROPPED = 5 }; /* bits, to stay within the logarithm's reach */
    uint32_t more = tail_from(tail, TAIL_FIRST + 1), first = tail_from(tail, TAIL_FIRST) - more;
    return straight_log((more >> DROPPED) + 1) - straight_log((first >> DROPPED) + 1);
}

/* Makes it the curve of the sizes less one. */
INLINE void tail_skip(Tail *tail) {
    tail->start = MAX(tail->start - tail->slope, TAIL_LEAST_START * (1 << LOGISTIC_FINE_BITS));
}

INLINE void tail_encode(RangeEncoder *coder, const Tail *tail, int size) {
    assert(size >= TAIL_FIRST && size < TAIL_END);
    uint64_t part = coder->range / tail_from(tail, TAIL_FIRST);
    uint32_t larger = tail_from(tail, size + 1);
    range_advance(coder, part * larger);
    range_narrow(coder, part * (tail_from(tail, size) - larger));
}

/* About the size at which the code lies, if each weight has `part` of the range. */
INLINE int tail_guess(const Tail *tail, uint64_t offset, uint64_t part) {
    /* The total is above 2^23, so this much of a whole curve fits in 63 bits. */
    enum { DROPPED = 6 };
    int64_t below = (int64_t)(offset >> DROPPED);
    int64_t whole = (int64_t)part << (LOGISTIC_BITS - DROPPED);
    int32_t log_odds = rough_log(below) - rough_log(whole - below);
    int64_t fall = tail->start - log_odds * (1 << (LOGISTIC_FINE_BITS - LOG_BITS));
    return TAIL_FIRST + (int)MIN(MAX(fall, 0) * tail->scale >> 32, TAIL_END - 1 - TAIL_FIRST);
}

/* The largest size whose weight is above `target`, or else TAIL_FIRST. It is near the guess unless
 * the size is far out on the curve. */
static NOINLINE int tail_search(const Tail *tail, uint64_t target, int guess) {
    enum { NEAR_TRIES = 3 };
    int low = TAIL_FIRST, high = TAIL_END;
    for (int tries = 0; high - low > 1; tries++) {
        int middle = tries < NEAR_TRIES ? clamp(guess, low + 1, high - 1) : (low + high) / 2;
        if (tail_from(tail, middle) > target) low = middle;
        else high = middle;
    }
    return low;
}

INLINE int tail_decode(RangeDecoder *coder, const Tail *tail) {
    uint64_t part = coder->range / tail_from(tail, TAIL_FIRST);
    int size = tail_guess(tail, coder->offset, part);
    uint64_t top = part * tail_from(tail, size), bottom = part * tail_from(tail, size + 1);
    if (UNLIKELY(coder->offset - bottom >= top - bottom)) {
        size = tail_search(tail, coder->offset / part, size);
        top = part * tail_from(tail, size);
        bottom = part * tail_from(tail, size + 1);
    }
    coder->offset -= bottom;
    coder->range = top - bottom;
    range_refill(coder);
    return size;
}
