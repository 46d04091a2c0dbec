/* Guides: the blocks of an earlier component, brought to the sampling of the one being coded. */
#pragma once

#include "jpeg/model/wavefront.h"

typedef struct {
    Plane plane;
    int h, v;                /* the sampling of the component being coded */
    bool two_wide, two_high; /* whether two blocks are halved into one */
} Guide;

INLINE Guide guide_for(const Plane *own, Plane earlier) {
    return (Guide){earlier, own->h, own->v, earlier.h == 2 * own->h, earlier.v == 2 * own->v};
}

/* The first block under one of the component's. Other ratios than 2 make do with that alone. */
INLINE const int16_t *guide_block(const Guide *guide, int x, int y) {
    /* The usual ratios need no division. */
    x = guide->two_wide ? 2 * x : guide->plane.h == guide->h ? x : x * guide->plane.h / guide->h;
    y = guide->two_high ? 2 * y : guide->plane.v == guide->v ? y : y * guide->plane.v / guide->v;
    return plane_block(&guide->plane, x, y);
}

/* Four times the mean DC under a block. */
INLINE int guide_dc(const Guide *guide, int x, int y) {
    const int16_t *block = guide_block(guide, x, y);
    ptrdiff_t right = guide->two_wide ? 64 : 0,
              down = guide->two_high ? 64 * guide->plane.stride : 0;
    return block[0] + block[right] + block[down] + block[down + right];
}

/* Row i has what the four lowest frequencies of the first of two blocks give to frequency i, when
 * each two samples become their mean. The second block is its mirror image. 15 bits of fraction. */
static const int16_t HALVING[8][4] = {
    {16384, 0, 0, 0}, {14846, 6681, -1130, 312},  {0, 16069, 0, 0}, {-5213, 12712, 7769, -1329},
    {0, 0, 15137, 0}, {3483, -5663, 11628, 6681}, {0, 0, 0, 13623}, {-2953, 4464, -5681, 11794},
};

/* Halves two blocks into the first. Frequencies that way are `along` places apart, and the lines
 * of them `across`. */
INLINE void halve(Row *restrict first, Row *restrict second, int along, int across) {
    for (int line = 0; line < 8 * across; line += across)
        EACH_LANE (lane) {
            int16_t mirrored[2][4];
            UNROLL for (int j = 0; j < 4; j++) {
                int16_t a = first[line + j * along][lane], b = second[line + j * along][lane];
                mirrored[j % 2][j] = a + b;
                mirrored[1 - j % 2][j] = a - b;
            }
            UNROLL for (int i = 0; i < 8; i++) {
                int16_t sum = 0;
                UNROLL for (int j = 0; j < 4; j++) sum +=
                    (int16_t)(((mirrored[i % 2][j] * HALVING[i][j] >> 14) + 1) >> 1);
                first[line + i * along][lane] = sum;
            }
        }
}

/* The blocks that lie `offset` values on from the first under each lane's, halved across. */
static void load_guide_row(Row *rows, const Guide *guide, const Wavefront *wave, ptrdiff_t offset) {
    const int16_t *blocks[WAVE_LANES];
    EACH_LANE (lane) blocks[lane] = NO_BLOCK;
    EACH_LANE_OF (lane, wave->busy)
        blocks[lane] = guide_block(guide, wave->x[lane], wave->y[lane]) + offset;
    rows_from_blocks(rows, blocks, &guide->plane);
    if (!guide->two_wide) return;
    _Alignas(MAX_VECTOR_BYTES) Row right[64];
    EACH_LANE_OF (lane, wave->busy) blocks[lane] += 64;
    rows_from_blocks(right, blocks, &guide->plane);
    halve(rows, right, 1, 8);
}

/* Fills 64 rows. Their DC is its difference from what was to be expected. */
static void load_guide(Row *rows, const Guide *guide, const Wavefront *wave) {
    load_guide_row(rows, guide, wave, 0);
    if (guide->two_high) {
        _Alignas(MAX_VECTOR_BYTES) Row below[64];
        load_guide_row(below, guide, wave, 64 * guide->plane.stride);
        halve(rows, below, 8, 1);
    }
    EACH_LANE_OF (lane, wave->busy) {
        int x = wave->x[lane], y = wave->y[lane];
        int left = x ? guide_dc(guide, x - 1, y) : 0, above = y ? guide_dc(guide, x, y - 1) : 0;
        int surprise = guide_dc(guide, x, y) - expected_dc(left, above, x, y);
        /* Below 2^18 times 2^12. */
        rows[0][lane] =
            (int16_t)clamp(surprise * guide->plane.steps[0] >> 2, -PLANE_LARGEST, PLANE_LARGEST);
    }
}
