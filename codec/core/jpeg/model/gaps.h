/* What keeps a block from joining a neighbour smoothly, as rows.h lays it out. */
#pragma once

#include "jpeg/model/wavefront.h"

/* By frequency, a wave's height at the edge where it starts, and its fall from the first sample to
 * the second, both times 16. At the other edge the odd ones change sign. */
static const int16_t EDGE_HEIGHTS[8] = {6, 9, 9, 9, 9, 8, 6, 3};
static const int16_t EDGE_FALLS[8] = {0, 1, 4, 7, 10, 11, 9, 5};

/* The gaps towards a neighbour, while the block itself is all zeros. */
INLINE void open_gaps(Row *restrict gaps, Row *restrict neighbour, int along, int across) {
    for (int line = 0; line < 8; line++)
        EACH_LANE (lane) {
            int16_t step = 0, bend = 0;
            UNROLL for (int i = 0; i < 8; i++) {
                int16_t value = neighbour[line * across + i * along][lane];
                step += value * (i % 2 ? -EDGE_HEIGHTS[i] : EDGE_HEIGHTS[i]);
                bend += value * (i % 2 ? -EDGE_FALLS[i] : EDGE_FALLS[i]);
            }
            gaps[line][lane] = step;
            gaps[8 + line][lane] = bend;
        }
}

/* A coefficient has become known, at this frequency across the edge. */
INLINE void close_gaps(Row *restrict gaps, const int16_t *restrict own, int frequency) {
    int16_t height = EDGE_HEIGHTS[frequency], fall = EDGE_FALLS[frequency];
    EACH_LANE (lane) {
        gaps[0][lane] -= own[lane] * height;
        gaps[8][lane] += own[lane] * fall;
    }
}
