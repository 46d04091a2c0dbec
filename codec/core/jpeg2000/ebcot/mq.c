#include "jpeg2000/ebcot/mq.h"

#define STATE(estimate, likelier, after_0, after_1)                                                \
    ((MqState)(estimate) << MQ_WIDTH_SHIFT | (after_1) << 16 | (after_0) << 8 | (likelier))

/* The columns of table C.2: Qe, NMPS, NLPS and SWITCH. */
#define ROW(estimate, likely, unlikely, swap)                                                      \
    STATE(estimate, 0, 2 * (likely), 2 * (unlikely) + (swap)),                                     \
        STATE(estimate, 1, 2 * (unlikely) + 1 - (swap), 2 * (likely) + 1)

const MqState mq_states[2 * MQ_ROWS] = {
    ROW(0x5601, 1, 1, 1),   ROW(0x3401, 2, 6, 0),   ROW(0x1801, 3, 9, 0),   ROW(0x0AC1, 4, 12, 0),
    ROW(0x0521, 5, 29, 0),  ROW(0x0221, 38, 33, 0), ROW(0x5601, 7, 6, 1),   ROW(0x5401, 8, 14, 0),
    ROW(0x4801, 9, 14, 0),  ROW(0x3801, 10, 14, 0), ROW(0x3001, 11, 17, 0), ROW(0x2401, 12, 18, 0),
    ROW(0x1C01, 13, 20, 0), ROW(0x1601, 29, 21, 0), ROW(0x5601, 15, 14, 1), ROW(0x5401, 16, 14, 0),
    ROW(0x5101, 17, 15, 0), ROW(0x4801, 18, 16, 0), ROW(0x3801, 19, 17, 0), ROW(0x3401, 20, 18, 0),
    ROW(0x3001, 21, 19, 0), ROW(0x2801, 22, 19, 0), ROW(0x2401, 23, 20, 0), ROW(0x2201, 24, 21, 0),
    ROW(0x1C01, 25, 22, 0), ROW(0x1801, 26, 23, 0), ROW(0x1601, 27, 24, 0), ROW(0x1401, 28, 25, 0),
    ROW(0x1201, 29, 26, 0), ROW(0x1101, 30, 27, 0), ROW(0x0AC1, 31, 28, 0), ROW(0x09C1, 32, 29, 0),
    ROW(0x08A1, 33, 30, 0), ROW(0x0521, 34, 31, 0), ROW(0x0441, 35, 32, 0), ROW(0x02A1, 36, 33, 0),
    ROW(0x0221, 37, 34, 0), ROW(0x0141, 38, 35, 0), ROW(0x0111, 39, 36, 0), ROW(0x0085, 40, 37, 0),
    ROW(0x0049, 41, 38, 0), ROW(0x0025, 42, 39, 0), ROW(0x0015, 43, 40, 0), ROW(0x0009, 44, 41, 0),
    ROW(0x0005, 45, 42, 0), ROW(0x0001, 45, 43, 0), ROW(0x5601, 46, 46, 0),
};
