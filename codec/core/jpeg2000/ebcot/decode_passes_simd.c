/* The three passes of the decoder (D.3).
 *
 * A pass starts each group with a mask of the cells that wait to be decoded, and goes from one set
 * bit to the next. So it never looks at the other samples, and the only branch that is hard to
 * predict is whether a sample turns significant. One that does adds itself to the cells around it,
 * so that a context is one look-up away. */
#include "jpeg2000/ebcot/decoder.h"
#include "simd/simd.h"

#define FOR_GROUPS(d, group)                                                                       \
    for (EbcotGroup *group = (d)->groups, *end = group + (d)->group_count; group < end; group++)

INLINE uint32_t load_column(const uint8_t *cells) {
    uint32_t column;
    memcpy(&column, cells, sizeof column);
    return column;
}

/* No byte overflows. Columns must not be joined into vectors, whose loads would stall on the stores
 * that they overlap. */
INLINE void add_to_column(uint8_t *cells, uint32_t weights) {
    uint32_t column = (uint32_t)mq_opaque(load_column(cells) + weights);
    memcpy(cells, &column, sizeof column);
}

INLINE void add_to_columns(uint8_t *cells, uint32_t middle, uint32_t sides) {
    add_to_column(cells, middle);
    add_to_column(cells + EBCOT_ROWS, sides);
    add_to_column(cells - EBCOT_ROWS, sides);
}

/* The cells of a group that have a significant neighbour. */
INLINE uint64_t with_neighbours(const uint8_t *cells) {
    uint64_t mask = 0;
    UNROLL for (int i = 0; i < EBCOT_GROUP; i += N8) mask |= nonzero_bytes(load_u8(cells + i)) << i;
    return mask;
}

INLINE size_t take_first(uint64_t *waiting) {
    size_t i = __builtin_ctzll(*waiting);
    *waiting &= *waiting - 1;
    return i;
}

INLINE bool decide(EbcotDecoder *d, MqDecoder *mq, size_t context, bool raw) {
    return raw ? mq_raw_bit(mq, &d->source) : mq_decode(mq, &d->source, &d->contexts[context]);
}

/* Tells the neighbours of cell `i` of a group, and returns its sign (D.3.2) as in a word. */
INLINE uint32_t turn_significant(EbcotDecoder *d, MqDecoder *mq, uint8_t *cells, size_t i,
                                 bool raw) {
    const EbcotReach *reach = &d->reach;
    size_t row = i % EBCOT_ROWS;
    uint8_t *column = cells + (i - row), *leanings = cells + EBCOT_MAX_CELLS + i;
    size_t leaning = *leanings;
    add_to_columns(column, reach->middle[row], reach->sides[row]);
    add_to_columns(column + reach->outer[row], reach->outer_middle[row], reach->outer_sides[row]);

    uint32_t negative = decide(d, mq, d->sign_contexts[leaning], raw);
    if (!raw) negative ^= d->sign_flips[leaning];
    int sign = 1 - 2 * (int)negative;
    leanings[-EBCOT_ROWS] += sign * EBCOT_SIGN_ACROSS;
    leanings[EBCOT_ROWS] += sign * EBCOT_SIGN_ACROSS;
    leanings[reach->above[row]] += sign * EBCOT_SIGN_DOWN;
    leanings[reach->below[row]] += sign * EBCOT_SIGN_DOWN;
    return negative * JPEG2000_SIGN;
}

/* The bit, and the one below it. */
INLINE uint32_t middle_of(int bit) { return 3u << (bit - 1); }

/* D.3.1. */
INLINE void propagate(EbcotDecoder *d, int bit, bool raw) {
    MqDecoder mq = d->mq;
    FOR_GROUPS(d, group) {
        uint8_t *cells = d->cells + group->cell;
        uint32_t *words = d->words + group->word;
        uint64_t waiting = with_neighbours(cells) & group->insignificant;
        group->significant = group->samples ^ group->insignificant;
        group->visited = waiting;
        while (waiting) {
            size_t i = take_first(&waiting);
            if (!decide(d, &mq, d->significance_contexts[cells[i]], raw)) continue;
            waiting |= d->touching_after[i] & group->insignificant;
            group->visited |= waiting;
            group->insignificant ^= (uint64_t)1 << i;
            words[d->word_offsets[i]] = turn_significant(d, &mq, cells, i, raw) | middle_of(bit);
        }
    }
    d->mq = mq;
}

/* D.3.3. A word has a 1 in `bit`, as the middle of what it might be. */
INLINE void refine(EbcotDecoder *d, int bit, bool raw) {
    MqDecoder mq = d->mq;
    FOR_GROUPS(d, group) {
        uint32_t *words = d->words + group->word;
        uint64_t waiting = group->significant, refined = group->refined;
        uint64_t not_alone = with_neighbours(d->cells + group->cell) | refined;
        group->refined = waiting;
        while (waiting) {
            size_t i = take_first(&waiting);
            size_t context = EBCOT_REFINEMENT + (not_alone >> i & 1) + (refined >> i & 1);
            uint32_t decision = decide(d, &mq, context, raw);
            words[d->word_offsets[i]] ^= middle_of(bit) ^ decision << bit;
        }
    }
    d->mq = mq;
}

/* The three lower cells of each column that has none of `cells`. */
INLINE uint64_t under_run_starts(uint64_t cells) {
    cells |= cells >> 2;
    cells |= cells >> 1;
    return (~cells & EBCOT_TOP_ROW) * (EBCOT_FIRST_COLUMN - 1);
}

/* D.3.4. A column without significant neighbours is a run, and waits with its top cell alone. */
static void clean_up(EbcotDecoder *d, int bit) {
    MqDecoder mq = d->mq;
    FOR_GROUPS(d, group) {
        uint8_t *cells = d->cells + group->cell;
        uint32_t *words = d->words + group->word;
        uint64_t not_alone = with_neighbours(cells);
        uint64_t waiting = group->insignificant & ~group->visited & ~under_run_starts(not_alone);
        if (!not_alone && mq_skip_zeros(&mq, d->contexts[EBCOT_RUN], __builtin_popcountll(waiting)))
            continue;
        while (waiting) {
            size_t i = take_first(&waiting);
            bool is_run = !load_column(cells + (i - i % EBCOT_ROWS));
            if (is_run && mq_skip_zeros(&mq, d->contexts[EBCOT_RUN], 1)) continue;
            size_t context = is_run ? EBCOT_RUN : d->significance_contexts[cells[i]];
            if (!decide(d, &mq, context, false)) continue;
            if (is_run) {
                i += 2 * decide(d, &mq, EBCOT_UNIFORM, false);
                i += decide(d, &mq, EBCOT_UNIFORM, false);
            }
            /* Neither the rest of this column nor the next can be a run now. */
            waiting |= d->close_after[i] & group->insignificant & ~group->visited;
            group->insignificant ^= (uint64_t)1 << i;
            words[d->word_offsets[i]] = turn_significant(d, &mq, cells, i, false) | middle_of(bit);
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
