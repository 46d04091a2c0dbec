/* Codes a folded residual as a token, from an adaptive distribution, and low bits as they are.
 * See "Streams" in the spec. */
#pragma once

#include "dpcm/residuals.h"
#include "entropy/bits.h"
#include "entropy/range_coder.h"
#include "simd/simd.h"

enum {
    TOTAL_BITS = 15, /* what the coder sees of a probability */
    SPARE_BITS = 15, /* kept below that, so that slow learning does not stall */
    /* A distribution moves by about one part in `seen` towards each token. */
    FIRST_SEEN = 32,
    MAX_SEEN = 512,
};

typedef struct {
    /* tails[t] is the probability of token t or a later one. */
    _Alignas(MAX_VECTOR_BYTES) int32_t tails[DPCM_TOKEN_COUNT + 1];
    int32_t seen;
    uint8_t shift;                      /* token edges count in units of 2^shift */
    uint8_t low_bits[DPCM_TOKEN_COUNT]; /* by token */
} Distribution;

typedef struct {
    /* For each token, the tails that it pulls a distribution towards. */
    _Alignas(MAX_VECTOR_BYTES) int32_t goals[DPCM_TOKEN_COUNT][DPCM_TOKEN_COUNT];
    DpcmTokenTable tokens;
} DistributionTables;

/* A tail that leaves every token one count. `share` is out of 2^SPARE_BITS. */
INLINE int32_t tail_of(int token, int share) {
    int32_t reserved = (DPCM_TOKEN_COUNT - token) << SPARE_BITS;
    return reserved + share * ((1 << TOTAL_BITS) - DPCM_TOKEN_COUNT);
}

INLINE void distribution_tables_init(DistributionTables *tables) {
    for (int token = 0; token < DPCM_TOKEN_COUNT; token++)
        for (int t = 0; t < DPCM_TOKEN_COUNT; t++)
            tables->goals[token][t] = tail_of(t, t <= token ? 1 << SPARE_BITS : 0);
    dpcm_token_table_init(&tables->tokens);
}

/* Starts geometric, with about the mean that the class stands for. */
INLINE void distribution_init(Distribution *distribution, int spread_class, int bits) {
    int shift = dpcm_class_shift(spread_class);
    int mean = dpcm_class_mean(spread_class) >> shift;
    int share = 1 << SPARE_BITS; /* of the residuals from `folded` on */
    *distribution = (Distribution){.seen = FIRST_SEEN, .shift = shift};
    for (int token = 0, folded = 0; token < DPCM_TOKEN_COUNT; token++) {
        for (; folded < DPCM_TOKEN_EDGES[token]; folded++)
            share = share * mean / (mean + (1 << DPCM_SPREAD_BITS));
        distribution->tails[token] = tail_of(token, share);
        distribution->low_bits[token] = MIN(DPCM_TOKEN_BITS[token] + shift, bits + 1);
    }
}

INLINE void distribution_learn(Distribution *distribution, const DistributionTables *tables,
                               int token) {
    int rate = dpcm_top_bit(distribution->seen);
    distribution->seen += distribution->seen < MAX_SEEN;
    UNROLL for (int t = 0; t < DPCM_TOKEN_COUNT; t += N32) {
        vi32 tails = load_i32(distribution->tails + t);
        vi32 goals = load_i32(tables->goals[token] + t);
        store_i32(distribution->tails + t, tails + ((goals - tails) >> rate));
    }
}

/* The last token whose tail is above `count`. In a damaged stream the count may pass the total.
 * The mask keeps the limit below the first tail even then, so the result is never -1. */
INLINE int find_token(const int32_t *tails, uint32_t count) {
    const uint32_t spare_mask = (1 << SPARE_BITS) - 1;
    const uint32_t tail_mask = (1 << (TOTAL_BITS + SPARE_BITS)) - 1;
    int32_t limit = (count << SPARE_BITS | spare_mask) & tail_mask;
#if defined(__AVX512F__)
    unsigned above = _mm512_cmpgt_epi32_mask((vraw)load_i32(tails), (vraw)splat_i32(limit));
    return __builtin_popcount(above) - 1;
#elif defined(__AVX2__)
    vi16 above = pack_i32(load_i32(tails) > limit, load_i32(tails + N32) > limit);
    return __builtin_popcount(_mm256_movemask_epi8((vraw)above)) / 2 - 1; /* two bytes a token */
#else
    vi16 above[2];
    UNROLL for (int half = 0; half < 2; half++) {
        const int32_t *from = tails + half * N16;
        above[half] = pack_i32(load_i32(from) > limit, load_i32(from + N32) > limit);
    }
    return bit_length(nonzero_mask(above[0], above[1])) - 1;
#endif
}

/* The place of the highest bit of a range, which is never 0. On x86 the instruction waits for the
 * old value of its result's register. A compiler may pick one that another channel has just used,
 * and the channels then run in turn, not side by side. Scanning in place rules that out. */
INLINE int top_bit_of_range(uint64_t range) {
#ifdef PLATFORM_X86
    __asm__("bsr %0, %0" : "+r"(range) : : "cc");
    return (int)range;
#else
    return 63 ^ __builtin_clzll(range);
#endif
}

/* Only the top 31 bits of the range are shared out, so that the decoder gets by with a 32-bit
 * division, which older processors do several times faster. These are the bits below them. */
INLINE int unused_range_bits(uint64_t range) { return top_bit_of_range(range) - 30; }

INLINE void token_encode(RangeEncoder *coder, const int32_t *tails, int token) {
    int unused = unused_range_bits(coder->range);
    uint64_t unit = coder->range >> TOTAL_BITS >> unused << unused;
    uint32_t low = tails[token + 1] >> SPARE_BITS, high = tails[token] >> SPARE_BITS;
    range_advance(coder, unit * low);
    range_narrow(coder, unit * (high - low));
}

INLINE int token_decode(RangeDecoder *coder, const int32_t *tails) {
    int unused = unused_range_bits(coder->range);
    uint64_t short_unit = coder->range >> TOTAL_BITS >> unused;
    int token = find_token(tails, (uint32_t)(coder->offset >> unused) / (uint32_t)short_unit);
    uint64_t unit = short_unit << unused;
    uint32_t low = tails[token + 1] >> SPARE_BITS, high = tails[token] >> SPARE_BITS;
    coder->offset -= unit * low;
    coder->range = unit * (high - low);
    range_refill(coder);
    return token;
}

/* The caller flushes the writer after each pixel: three residuals add 51 bits at most. */
INLINE void residual_encode(RangeEncoder *coder, BitWriter *writer, Distribution *distribution,
                            const DistributionTables *tables, int folded) {
    int token = dpcm_token_of(&tables->tokens, folded, distribution->shift);
    int first = DPCM_TOKEN_EDGES[token] << distribution->shift;
    bits_add(writer, folded - first, distribution->low_bits[token]);
    token_encode(coder, distribution->tails, token);
    distribution_learn(distribution, tables, token);
}

/* The rest of a residual whose token is known. Damaged data cannot make it too large to add up. */
INLINE int residual_finish(BitReader *reader, Distribution *distribution,
                           const DistributionTables *tables, int token) {
    uint32_t first = DPCM_TOKEN_EDGES[token] << distribution->shift;
    uint32_t folded = first + bits_take(reader, distribution->low_bits[token]);
    distribution_learn(distribution, tables, token);
    return folded & ((1 << DPCM_MAX_RESIDUAL_BITS) - 1);
}
