/* The three passes of the decoder (D.3).
 *
 * A pass starts each group with a mask of the cells that it has to decode, and goes from one set
 * bit to the next. So it never looks at the other samples, and its only branch on the data is
 * whether a sample becomes significant. */
#include "jpeg2000/ebcot/decoder.h"
#include "simd/simd.h"

enum { COLUMN_MASK = (1 << EBCOT_ROWS) - 1 };

INLINE uint32_t load_column(const uint8_t *cells) {
    uint32_t column;
    memcpy(&column, cells, sizeof column);
    return column;
}

/* Adds to the column at `cells`, and to those on both sides. No byte overflows. */
INLINE void add_to_columns(uint8_t *cells, const uint32_t weights[3]) {
    UNROLL for (int i = 0; i < 3; i++) {
        uint8_t *at = cells + (i - 1) * EBCOT_ROWS;
        uint32_t column = load_column(at) + weights[i];
        memcpy(at, &column, sizeof column);
    }
}

INLINE uint64_t with_neighbours(const EbcotDecoder *d, const EbcotGroup *group) {
    uint64_t mask = 0;
    UNROLL for (int i = 0; i < EBCOT_GROUP; i += N8) mask |=
        nonzero_bytes(load_u8(d->neighbourhoods + group->cell + i)) << i;
    return mask;
}

INLINE uint32_t *word_of(const EbcotDecoder *d, const EbcotGroup *group, size_t i) {
    return d->words + group->word + d->rows[i % EBCOT_ROWS].word + i / EBCOT_ROWS;
}

INLINE bool decide(EbcotDecoder *d, MqDecoder *mq, size_t context, bool raw) {
    return raw ? mq_raw_bit(mq, &d->source) : mq_decode(mq, &d->source, &d->contexts[context]);
}

/* Decodes the sign of cell `i` of the group (D.3.2), and tells its neighbours. */
INLINE void make_significant(EbcotDecoder *d, MqDecoder *mq, EbcotGroup *group, size_t i,
                             uint32_t magnitude, bool raw) {
    const EbcotRow *row = &d->rows[i % EBCOT_ROWS];
    int8_t *sign = d->signs + group->cell + i;
    int leaning = EBCOT_NO_LEANING + EBCOT_SIGN_ACROSS * (sign[-EBCOT_ROWS] + sign[EBCOT_ROWS]) +
                  EBCOT_SIGN_DOWN * (sign[row->above] + sign[row->below]);

    uint8_t *column = d->neighbourhoods + group->cell + (i - i % EBCOT_ROWS);
    add_to_columns(column, row->weights);
    add_to_columns(column + row->outer, row->outer_weights);
    group->insignificant ^= (uint64_t)1 << i;

    uint32_t negative = decide(d, mq, d->sign_contexts[leaning], raw);
    if (!raw) negative ^= d->sign_flips[leaning];
    *sign = 1 - 2 * (int)negative;
    *word_of(d, group, i) = negative << 31 | magnitude;
}

/* The bit, and the one below it. */
INLINE uint32_t middle_of(int bit) { return 3u << (bit - 1); }

/* D.3.1. */
INLINE void propagate(EbcotDecoder *d, int bit, bool raw) {
    MqDecoder mq = d->mq;
    for (EbcotGroup *group = d->groups, *end = group + d->group_count; group < end; group++) {
        const uint8_t *neighbourhoods = d->neighbourhoods + group->cell;
        group->significant = group->samples ^ group->insignificant;
        uint64_t waiting = with_neighbours(d, group) & group->insignificant;
        group->visited = waiting;
        while (waiting) {
            size_t i = __builtin_ctzll(waiting);
            waiting &= waiting - 1;
            if (!decide(d, &mq, d->significance_contexts[neighbourhoods[i]], raw)) continue;
            waiting |= d->later_neighbours[i] & group->insignificant;
            group->visited |= waiting;
            make_significant(d, &mq, group, i, middle_of(bit), raw);
        }
    }
    d->mq = mq;
}

/* D.3.3. A word has a 1 in `bit`, as the middle of what it might be. */
INLINE void refine(EbcotDecoder *d, int bit, bool raw) {
    MqDecoder mq = d->mq;
    for (EbcotGroup *group = d->groups, *end = group + d->group_count; group < end; group++) {
        uint64_t refined = group->refined, accompanied = with_neighbours(d, group) | refined;
        for (uint64_t waiting = group->significant; waiting; waiting &= waiting - 1) {
            size_t i = __builtin_ctzll(waiting);
            size_t context = EBCOT_REFINEMENT + (accompanied >> i & 1) + (refined >> i & 1);
            uint32_t decision = decide(d, &mq, context, raw);
            *word_of(d, group, i) ^= middle_of(bit) ^ decision << bit;
        }
        group->refined = group->significant;
    }
    d->mq = mq;
}

/* The three lower cells of each column that has no significant neighbour. */
INLINE uint64_t under_run_starts(uint64_t accompanied) {
    accompanied |= accompanied >> 2;
    accompanied |= accompanied >> 1;
    return (~accompanied & EBCOT_TOP_ROW) * (COLUMN_MASK - 1);
}

/* D.3.4. A column that may be a run waits with its top cell alone. */
static void clean_up(EbcotDecoder *d, int bit) {
    MqDecoder mq = d->mq;
    for (EbcotGroup *group = d->groups, *end = group + d->group_count; group < end; group++) {
        const uint8_t *neighbourhoods = d->neighbourhoods + group->cell;
        uint64_t left = group->insignificant & ~group->visited;
        uint64_t waiting = left & ~under_run_starts(with_neighbours(d, group));
        while (waiting) {
            size_t i = __builtin_ctzll(waiting);
            waiting &= waiting - 1;
            bool is_run = !load_column(neighbourhoods + (i - i % EBCOT_ROWS));
            size_t context = d->significance_contexts[neighbourhoods[i]] + is_run * EBCOT_RUN;
            if (!decide(d, &mq, context, false)) continue;
            if (is_run) {
                i += 2 * decide(d, &mq, EBCOT_UNIFORM, false);
                i += decide(d, &mq, EBCOT_UNIFORM, false);
            }
            /* Neither the rest of this column nor the next can be a run now. */
            uint64_t two_columns = (uint64_t)(COLUMN_MASK << EBCOT_ROWS | COLUMN_MASK);
            waiting |= two_columns << (i - i % EBCOT_ROWS) & ~(uint64_t)1 << i & left;
            make_significant(d, &mq, group, i, middle_of(bit), false);
        }
    }
    d->mq = mq;
}

static void propagate_coded(EbcotDecoder *d, int bit) { propagate(d, bit, false); }
static void propagate_raw(EbcotDecoder *d, int bit) { propagate(d, bit, true); }
static void refine_coded(EbcotDecoder *d, int bit) { refine(d, bit, false); }
static void refine_raw(EbcotDecoder *d, int bit) { refine(d, bit, true); }

const EbcotDecodingKernels TIERED(ebcot_decoding) = {
    {propagate_coded, refine_coded, clean_up},
    {propagate_raw, refine_raw},
};
