/* The logistic curve to base 2, which turns log-odds into chances. */
#pragma once

#include "base/base.h"

enum {
    LOGISTIC_BITS = 28,                        /* of fraction, in a chance */
    LOGISTIC_STEP_BITS = 4,                    /* of fraction, in the log-odds of an entry */
    LOGISTIC_REACH = 24 << LOGISTIC_STEP_BITS, /* entries on either side of even odds */
    LOGISTIC_FINE_BITS = 16,                   /* of fraction, in log-odds between entries */
};

typedef struct {
    int32_t chances[2 * LOGISTIC_REACH + 2]; /* the last is repeated */
} Logistic;

INLINE void logistic_fill(Logistic *curve) {
    const uint64_t one = (uint64_t)1 << 32, step_down = 4112874773; /* 2^(-1/16) */
    uint64_t odds_against = one;
    for (int i = 0; i <= LOGISTIC_REACH; i++) {
        int32_t chance = (int32_t)((one << LOGISTIC_BITS) / (one + odds_against));
        curve->chances[LOGISTIC_REACH + i] = chance;
        curve->chances[LOGISTIC_REACH - i] = (1 << LOGISTIC_BITS) - chance;
        odds_against = odds_against * step_down >> 32;
    }
    curve->chances[2 * LOGISTIC_REACH + 1] = curve->chances[2 * LOGISTIC_REACH];
}

INLINE int32_t logistic_entry(const Logistic *curve, int index) {
    assert(index >= -LOGISTIC_REACH && index <= LOGISTIC_REACH + 1);
    return curve->chances[LOGISTIC_REACH + index];
}

/* About 2 to a power from 4 to 20, in steps of an entry: so far down, the odds are the chance. */
INLINE int32_t logistic_power(const Logistic *curve, int steps) {
    return logistic_entry(curve, steps - (LOGISTIC_BITS << LOGISTIC_STEP_BITS));
}

/* Runs straight from entry to entry, and never falls as the log-odds rise. */
INLINE int32_t logistic_between(const Logistic *curve, int64_t log_odds) {
    enum { SHIFT = LOGISTIC_FINE_BITS - LOGISTIC_STEP_BITS, REACH = LOGISTIC_REACH << SHIFT };
    int fine = (int)MIN(MAX(log_odds, -REACH), REACH);
    int32_t low = logistic_entry(curve, fine >> SHIFT),
            high = logistic_entry(curve, (fine >> SHIFT) + 1);
    return low + (int32_t)((int64_t)(high - low) * (fine & ((1 << SHIFT) - 1)) >> SHIFT);
}
