/* The running sums that rows.h lists. */
#pragma once

#include <stdlib.h>

#include "jpeg/model/rows.h"
#include "jpeg/model/wavefront.h"

/* Adds a block's AC to a sum of sizes and to a count. */
static void add_up(int16_t *restrict sum, int16_t *restrict nonzero, Row *restrict block) {
    EACH_LANE (lane) {
        int16_t sizes = sum[lane], count = nonzero[lane];
        _Pragma("GCC unroll 63") for (int place = 1; place < 64; place++) {
            sizes += (int16_t)abs(block[place][lane]);
            count += block[place][lane] != 0;
        }
        sum[lane] = sizes;
        nonzero[lane] = count;
    }
}

/* It loses an eighth with each coefficient, rounded up so that it can come back to zero. */
INLINE int16_t recent_sum(int16_t sum, int16_t size) {
    return (int16_t)(sum + size - ((uint16_t)(sum + 7) >> 3));
}

#define TALLY(name) tallies[TALLY_##name - ROW_TALLIES][lane]

/* Moves past an AC coefficient of the block and its near neighbours. */
INLINE void tally(Row *restrict tallies, const int16_t *restrict own, const int16_t *restrict left,
                  const int16_t *restrict above) {
    EACH_LANE (lane) {
        int16_t size = (int16_t)abs(own[lane]);
        int16_t near_size = (int16_t)(abs(left[lane]) + abs(above[lane]));
        int16_t near_count = (left[lane] != 0) + (above[lane] != 0);
        TALLY(OWN) += size;
        TALLY(OWN_COUNT) += size != 0;
        TALLY(OWN_RECENT) = recent_sum(TALLY(OWN_RECENT), size);
        TALLY(RUN) = (TALLY(RUN) + 1) & -(size == 0);
        TALLY(NEAR_BEHIND) += near_size;
        TALLY(NEAR_AHEAD) -= near_size;
        TALLY(NEAR_COUNT_BEHIND) += near_count;
        TALLY(NEAR_COUNT_AHEAD) -= near_count;
        TALLY(NEAR_RECENT) = recent_sum(TALLY(NEAR_RECENT), near_size);
    }
}

#undef TALLY

INLINE void tally_guide(Row *restrict tallies, const int16_t *restrict guide) {
    EACH_LANE (lane) {
        int16_t size = (int16_t)abs(guide[lane]);
        tallies[GUIDE_AHEAD][lane] -= size;
        tallies[GUIDE_BEHIND][lane] += size;
        tallies[GUIDE_COUNT_AHEAD][lane] -= size != 0;
    }
}
