/* What is known around the coefficient that each lane codes next, as rows that a network taps.
 * Sums wrap at 16 bits, which only coefficients that belong to no picture make them do. */
#pragma once

#include <stdlib.h>

#include "jpeg/model/gaps.h"
#include "jpeg/model/guides.h"
#include "jpeg/model/logarithms.h"
#include "jpeg/model/tallies.h"

typedef struct {
    _Alignas(MAX_VECTOR_BYTES) Row rows[ROW_COUNT];
    /* For each guide, the two sides of the ratio of this component to it. */
    int32_t products[MODEL_GUIDES][WAVE_LANES], squares[MODEL_GUIDES][WAVE_LANES];
    Row expected_dc;
    Plane plane;
    int guide_count;
    Guide guides[MODEL_GUIDES];
} Contexts;

static void contexts_open(Contexts *c, const JpegFrame *frame, JpegStripe stripe, int component) {
    memset(c, 0, sizeof *c);
    c->plane = plane_of(frame, stripe, component);
    c->guide_count = MIN(component, MODEL_GUIDES);
    for (int i = 0; i < c->guide_count; i++)
        c->guides[i] = guide_for(&c->plane, plane_of(frame, stripe, i ? component - 1 : 0));
    int sum = 0;
    for (int i = 0; i < 64; i++) sum += c->plane.steps[i];
    EACH_LANE (lane) c->rows[TALLY_MEAN_STEP][lane] = (int16_t)(sum / 64);
}

/* Only the block above right is new: the other neighbours were at hand for the last move. */
static void shift_neighbours(Contexts *c, const Wavefront *wave) {
    const Plane *plane = &c->plane;
    memcpy(c->rows + ROW_LEFT, c->rows + ROW_OWN, 64 * sizeof(Row));
    memset(c->rows + ROW_OWN, 0, 64 * sizeof(Row));
    memmove(c->rows + ROW_ABOVE_LEFT, c->rows + ROW_ABOVE, 2 * 64 * sizeof(Row));
    const int16_t *blocks[WAVE_LANES];
    EACH_LANE (lane) {
        int x = wave->x[lane] + 1, y = wave->y[lane];
        bool exists = x >= 0 && x < plane->columns && y > 0 && y < plane->rows;
        blocks[lane] = exists ? plane_block(plane, x, y - 1) : NO_BLOCK;
    }
    rows_from_blocks(c->rows + ROW_ABOVE_RIGHT, blocks, plane);
}

/* Every DC is counted from the one that is expected here. */
static void level_dc(Contexts *c, int lane, int x, int y) {
    const Plane *plane = &c->plane;
    const int16_t *block = plane_block(plane, x, y), *up = y ? plane_block(plane, x, y - 1) : NULL;
    int expected = expected_dc(x ? block[-64] : 0, y ? up[0] : 0, x, y);
    int left = x ? block[-64] : expected, above = y ? up[0] : expected;
    int above_left = x && y ? up[-64] : expected;
    int above_right = x + 1 < plane->columns && y ? up[64] : expected;
    c->expected_dc[lane] = (int16_t)expected;
    c->rows[ROW_LEFT][lane] = plane_dequantize(plane, 0, left - expected);
    c->rows[ROW_ABOVE][lane] = plane_dequantize(plane, 0, above - expected);
    c->rows[ROW_ABOVE_LEFT][lane] = plane_dequantize(plane, 0, above_left - expected);
    c->rows[ROW_ABOVE_RIGHT][lane] = plane_dequantize(plane, 0, above_right - expected);
    /* The DC of 8-bit samples lies within 1024 of zero. */
    c->rows[TALLY_BRIGHTNESS][lane] = (int16_t)clamp(expected * plane->steps[0] + 1024, 0, 2047);
    c->rows[TALLY_AT_TOP][lane] = !y;
    c->rows[TALLY_AT_LEFT][lane] = !x;
}

/* Gets ready for the blocks that the lanes have moved on to. */
static void contexts_move(Contexts *c, const Wavefront *wave) {
    Row *rows = c->rows;
    shift_neighbours(c, wave);
    memset(rows + ROW_TALLIES, 0, (TALLY_MEAN_STEP - ROW_TALLIES) * sizeof(Row));
    memset(rows + ROW_GUIDE_TALLIES, 0, (ROW_COUNT - ROW_GUIDE_TALLIES) * sizeof(Row));
    EACH_LANE_OF (lane, wave->busy) level_dc(c, lane, wave->x[lane], wave->y[lane]);
    open_gaps(rows + ROW_GAPS_ABOVE, rows + ROW_ABOVE, 8, 1);
    open_gaps(rows + ROW_GAPS_LEFT, rows + ROW_LEFT, 1, 8);
    add_up(rows[TALLY_NEAR_AHEAD], rows[TALLY_NEAR_COUNT_AHEAD], rows + ROW_LEFT);
    add_up(rows[TALLY_NEAR_AHEAD], rows[TALLY_NEAR_COUNT_AHEAD], rows + ROW_ABOVE);
    for (int i = 0; i < c->guide_count; i++) {
        Row *guide = rows + ROW_GUIDES + 64 * i;
        Row *tallies = rows + ROW_GUIDE_TALLIES + GUIDE_TALLIES * i;
        load_guide(guide, &c->guides[i], wave);
        add_up(tallies[GUIDE_AHEAD], tallies[GUIDE_COUNT_AHEAD], guide);
        EACH_LANE (lane) {
            c->products[i][lane] = wave->x[lane] > 0 ? c->products[i][lane] >> 1 : 0;
            c->squares[i][lane] = wave->x[lane] > 0 ? c->squares[i][lane] >> 1 : 0;
        }
    }
}

enum {
    /* A guide's coefficient weighs no more than this in the ratio. Their mean size is below 2^13
     * and each block counts half as much as the next, so the ratio's sides stay below 2^24. */
    RATIO_WEIGHT_LIMIT = 15,
    RATIO_DOUBT = 32, /* draws the ratio to 0 while little has been seen */
    RATIO_BITS = 8,
    SCALED_BITS = 1, /* of fraction, in a scaled guide */
};

/* Gets ready for the coefficient at `place`. */
INLINE void contexts_aim(Contexts *c, int place) {
    EACH_LANE (lane) c->rows[TALLY_STEP][lane] = c->plane.steps[place];
    for (int i = 0; i < c->guide_count; i++) {
        const int16_t *restrict guide = c->rows[ROW_GUIDES + 64 * i + place];
        int16_t *restrict scaled = c->rows[ROW_SCALED_GUIDES + i];
        EACH_LANE (lane) {
            int32_t product = c->products[i][lane];
            int32_t log =
                straight_log(abs(product) + 1) - straight_log(c->squares[i][lane] + RATIO_DOUBT);
            int32_t ratio = straight_power(MIN(log, 1 << LOG_BITS) + (RATIO_BITS << LOG_BITS));
            scaled[lane] = (int16_t)((product < 0 ? -ratio : ratio) * guide[lane] >>
                                     (RATIO_BITS - SCALED_BITS));
        }
    }
}

/* Takes in the values at `place`. Only the lanes in `reached` have coded that far. */
INLINE void contexts_take(Contexts *c, int place, const int16_t *restrict values,
                          unsigned reached) {
    Row *rows = c->rows;
    Row own;
    int16_t most = c->plane.most[place], least = -most, step = c->plane.steps[place];
    EACH_LANE (lane) {
        int16_t capped = MIN(values[lane], most);
        int16_t bounded = MAX(capped, least);
        own[lane] = bounded * step;
    }
    memcpy(rows[ROW_OWN + place], own, sizeof own);
    close_gaps(rows + ROW_GAPS_ABOVE + place % 8, own, place / 8);
    close_gaps(rows + ROW_GAPS_LEFT + place / 8, own, place % 8);
    if (place) tally(rows + ROW_TALLIES, own, rows[ROW_LEFT + place], rows[ROW_ABOVE + place]);
    for (int i = 0; i < c->guide_count; i++) {
        const int16_t *guide = rows[ROW_GUIDES + 64 * i + place];
        if (place) tally_guide(rows + ROW_GUIDE_TALLIES + GUIDE_TALLIES * i, guide);
        EACH_LANE (lane) {
            int32_t weight = clamp(guide[lane], -RATIO_WEIGHT_LIMIT, RATIO_WEIGHT_LIMIT);
            weight &= -(int32_t)((reached & LANE_BITS[lane]) != 0);
            c->products[i][lane] += weight * own[lane];
            c->squares[i][lane] += weight * guide[lane];
        }
    }
}
