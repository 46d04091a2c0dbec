/* A block in the fast model, which has no network: each number is one token in one context.
 *
 * The three lowest coefficients come last, when the way that the block joins its neighbours tells
 * most about them. The others, the detail, are counted and then coded up to the last that is not
 * zero. The weights in the contexts were chosen on the training pictures. */
#pragma once

#include "dsp/dct.h"
#include "jpeg/model/plane.h"
#include "jpeg/model/tokens.h"

enum {
    FIRST_DETAIL = 3, /* in zig-zag order */
    MOST_ACTIVITY = 1023,
    LEVELS = 20, /* of activity, two to an octave */
    DENSITIES = 12,
    /* Contexts come in groups, with one for each level. */
    COUNT_GROUP = 0,
    DC_GROUP,
    RAMP_GROUP, /* the two AC coefficients next to DC */
    DETAIL_GROUPS,
    GROUPS = DETAIL_GROUPS + DENSITIES,
    LARGEST_SIZE = 127, /* that a neighbour's detail counts for */
};

typedef struct {
    TokenChances chances[GROUPS * LEVELS];
    int16_t rates[GROUPS * LEVELS];
    TokenTables tables;
    uint8_t levels[MOST_ACTIVITY + 1];
    uint8_t groups[64][64]; /* of detail, by zig-zag position and by the count still to come */
    Plane plane;
    int64_t join_gains[9]; /* by place: what turns dequantised detail into sixteenths of a step */
} FastModel;

/* A block and its neighbours, with stand-ins where it has none. */
typedef struct {
    int16_t *block;
    const int16_t *left, *above, *above_right;
    int x, y;
} FastPlace;

INLINE int level_of(int activity) {
    int length = bit_length(activity);
    return length < 3 ? activity : 2 * length - 4 + (activity >> (length - 2));
}

static void fast_open(FastModel *m) {
    token_tables_fill(&m->tables);
    for (int i = 0; i <= MOST_ACTIVITY; i++) m->levels[i] = (uint8_t)level_of(i);
    for (int k = FIRST_DETAIL; k < 64; k++)
        for (int count = 1; count < 64; count++) {
            /* Detail thins out with frequency, so the same count means more early in a block. */
            int level = level_of((170 * count + 128) / (k + 24));
            m->groups[k][count] = (uint8_t)(DETAIL_GROUPS + clamp(level - 2, 0, DENSITIES - 1));
        }
}

/* Every context starts out expecting numbers about as large as its level suggests. */
static void fast_forget(FastModel *m) {
    for (int level = 0; level < LEVELS; level++) {
        /* The least that level_of gives this level. */
        int activity = level < 2 ? level : (2 + level % 2) << (level / 2 - 1);
        TokenChances coarse = token_first_chances(2 * activity + 4);
        TokenChances fine = token_first_chances(activity / 2 + 4);
        for (int group = 0; group < GROUPS; group++) {
            m->chances[group * LEVELS + level] = group < DETAIL_GROUPS ? coarse : fine;
            m->rates[group * LEVELS + level] = TOKEN_FIRST_RATE;
        }
    }
}

static void fast_start_plane(FastModel *m, Plane plane) {
    m->plane = plane;
    /* At an edge a wave stands about 1.5 times as high as a flat one of the same coefficient. */
    for (int i = 0; i < COUNT_OF(m->join_gains); i++)
        m->join_gains[i] = (24 << 16) / plane.steps[i];
}

INLINE TokenNumber code_number(FastModel *m, TokenCoder *coder, bool reading, int group,
                               int activity, int number) {
    int context = group * LEVELS + m->levels[MIN(activity, MOST_ACTIVITY)];
    int token = token_code(coder, reading, &m->tables, &m->chances[context], number);
    token_learn(&m->tables, &m->chances[context], &m->rates[context], token);
    return (TokenNumber){token,
                         token_code_rest(coder, reading, token, group != COUNT_GROUP, number)};
}

INLINE vi16 sizes_at(const int16_t *values) {
    return abs_i16(clamp_i16(load_i16(values), -LARGEST_SIZE, LARGEST_SIZE));
}

INLINE int count_detail(const int16_t *block) {
    uint64_t nonzero = 0;
    for (int i = 0; i < 64; i += 2 * N16)
        nonzero |= nonzero_mask(load_i16(block + i), load_i16(block + i + N16)) << i;
    return __builtin_popcountll(nonzero & ~(uint64_t)(1 << 0 | 1 << 1 | 1 << 8));
}

/* Returns the count. `near_counts` is eight times the mean of the neighbours'. */
INLINE int code_detail(FastModel *m, TokenCoder *coder, bool reading, const FastPlace *at,
                       int near_counts) {
    int16_t activities[64 + 8]; /* with room for what the last row adds below itself */
    for (int i = 0; i < 64; i += N16)
        store_i16(activities + i, 5 * (sizes_at(at->left + i) + sizes_at(at->above + i)) +
                                      4 * sizes_at(at->above_right + i));
    memset(activities + 64, 0, 8 * sizeof *activities);
    int count = reading ? 0 : count_detail(at->block);
    count = code_number(m, coder, reading, COUNT_GROUP, near_counts, count).value;
    count = MIN(count, 63); /* only damaged data has more */
    for (int k = FIRST_DETAIL, rest = count, weight = 0; rest && k < 64; k++) {
        int place = DCT_ZIGZAG[k];
        TokenNumber number = code_number(m, coder, reading, m->groups[k][rest],
                                         activities[place] + weight, at->block[place]);
        if (reading) at->block[place] = (int16_t)number.value;
        rest -= number.token != 0;
        /* It tells of the next one, the one below and the one to its right. */
        weight = 2 * TOKEN_BASES[number.token];
        activities[place + 8] += weight;
        activities[place + 1] += place % 8 == 7 ? 0 : weight;
    }
    return count;
}

/* Sixteen times the value at `place` that would join the block to a neighbour without a step. The
 * waves that run towards the neighbour are `along` places apart. */
INLINE int joining_value(const FastModel *m, const int16_t *block, const int16_t *neighbour,
                         int place, int along) {
    enum { LARGEST = 1 << 20 };
    int32_t sum = 0; /* of 7 products of 2^16 and 2^12 */
    UNROLL for (int i = 1; i < 8; i++) {
        int at = place + i * along;
        sum += ((i % 2 ? -neighbour[at] : neighbour[at]) - block[at]) * m->plane.steps[at];
    }
    int64_t value = 16 * neighbour[place] + (sum * m->join_gains[place] >> 16);
    return (int)MIN(MAX(value, -LARGEST), LARGEST);
}

INLINE void code_from(FastModel *m, TokenCoder *coder, bool reading, int group, int activity,
                      int16_t *value, int expected) {
    int change =
        code_number(m, coder, reading, group, activity, (int16_t)(*value - expected)).value;
    if (reading) *value = (int16_t)(expected + change);
}

/* The ramp at place 1 meets the block above, and the one at 8 the block to the left. */
INLINE void code_ramp(FastModel *m, TokenCoder *coder, bool reading, int16_t *block,
                      const int16_t *met, const int16_t *other, int place, int count) {
    int joining = joining_value(m, block, met, place, 9 - place);
    /* Most ramps are near zero, so the join is trusted by three quarters, and not below 2. */
    int expected = abs(joining) >= 32 ? (3 * joining + 32) >> 6 : 0;
    int activity = (3 * abs(joining) >> 4) + 2 * abs(block[9]) + abs(block[2 * place]) +
                   (abs(other[place]) + 5 * count) / 2;
    code_from(m, coder, reading, RAMP_GROUP, activity, &block[place], expected);
}

/* Returns the count of its detail. */
INLINE int code_ac(FastModel *m, TokenCoder *coder, bool reading, const FastPlace *at,
                   int near_counts) {
    int count = code_detail(m, coder, reading, at, near_counts);
    code_ramp(m, coder, reading, at->block, at->y ? at->above : NO_BLOCK, at->left, 1, count);
    code_ramp(m, coder, reading, at->block, at->left, at->above, 8, count);
    return count;
}

INLINE void code_dc(FastModel *m, TokenCoder *coder, bool reading, const FastPlace *at, int count) {
    enum { DOUBT_AT_BORDER = 64 };
    int16_t *block = at->block;
    int by_left = joining_value(m, block, at->left, 0, 1);
    int by_above = joining_value(m, block, at->above, 0, 8);
    int doubt = (3 * abs(by_left - by_above) >> 5) + count + (abs(block[1]) + abs(block[8])) / 4;
    code_from(m, coder, reading, DC_GROUP, at->x && at->y ? doubt : DOUBT_AT_BORDER, block,
              (expected_dc(by_left, by_above, at->x, at->y) + 8) >> 4);
}
