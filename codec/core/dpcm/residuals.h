/* Codes a folded residual as one of 16 tokens, from an adaptive distribution, and low bits as they
 * are. The expected size of the residual picks the distribution and the width of the tokens. */
#pragma once

#include "base/simd.h"
#include "entropy/bits.h"
#include "entropy/range_coder.h"

enum {
    TOKENS = 16,
    LAST_EDGE = 139,
    TOTAL_BITS = 15, /* what the coder sees of a probability */
    SPARE_BITS = 15, /* kept below that, so that slow learning does not stall */
    SPREAD_BITS = 6, /* a spread is the expected folded residual, with this many fraction bits */
    MAX_SPREAD = (1 << 23) - 1,
    SPREAD_CLASSES = 88,
    FIRST_WIDE_CLASS = 24,
    MAX_RESIDUAL_BITS = 17,
    FIRST_PACE = 32, /* a distribution moves by about one part in this towards each token */
    SLOWEST_PACE = 512,
};

static const uint8_t TOKEN_EDGES[TOKENS] = {0, 1,  2,  3,  4,  5,  6,  7,
                                            9, 11, 15, 19, 27, 43, 75, LAST_EDGE};
static const uint8_t TOKEN_BITS[TOKENS] = {0, 0, 0, 0, 0, 0, 0, 1,
                                           1, 2, 2, 3, 4, 5, 6, MAX_RESIDUAL_BITS};

/* tails[t] is the probability of token t or a later one. */
typedef struct {
    _Alignas(MAX_VECTOR_BYTES) int32_t tails[TOKENS + 1];
    int32_t seen;
    uint8_t shift;            /* token edges count in units of 2^shift */
    uint8_t low_bits[TOKENS]; /* by token */
} Distribution;

typedef struct {
    _Alignas(MAX_VECTOR_BYTES) int32_t certain[TOKENS][TOKENS]; /* what each token pulls towards */
    uint8_t token_of[LAST_EDGE + 1];
} TokenTables;

/* Four classes to an octave. */
INLINE int spread_class(int spread) {
    int shift = (31 ^ __builtin_clz(spread + 8)) - 2;
    return 4 * shift + ((spread + 8) >> shift) - 8;
}

/* About the spread that a class stands for. */
INLINE int class_mean(int class) { return (4 + class % 4) << (class / 4 + 1); }

INLINE int class_shift(int class) { return MAX(class - (FIRST_WIDE_CLASS - 4), 0) >> 2; }

/* A tail that leaves every token one count. `share` is out of 2^15. */
INLINE int32_t tail_of(int token, int share) {
    return ((TOKENS - token) << SPARE_BITS) + share * ((1 << TOTAL_BITS) - TOKENS);
}

INLINE void token_tables_init(TokenTables *tables) {
    for (int token = 0; token < TOKENS; token++) {
        for (int t = 0; t < TOKENS; t++) tables->certain[token][t] = tail_of(t, (t <= token) << 15);
        memset(tables->token_of + TOKEN_EDGES[token], token, LAST_EDGE + 1 - TOKEN_EDGES[token]);
    }
}

/* Starts geometric, with about the mean that the class stands for. */
INLINE void distribution_init(Distribution *distribution, int class, int bits) {
    int mean = class_mean(class) >> class_shift(class), share = 1 << 15;
    *distribution = (Distribution){.seen = FIRST_PACE, .shift = class_shift(class)};
    for (int token = 0, value = 0; token < TOKENS; token++) {
        for (; value < TOKEN_EDGES[token]; value++)
            share = share * mean / (mean + (1 << SPREAD_BITS));
        distribution->tails[token] = tail_of(token, share);
        distribution->low_bits[token] = MIN(TOKEN_BITS[token] + distribution->shift, bits + 1);
    }
}

INLINE void distribution_learn(Distribution *distribution, const TokenTables *tables, int token) {
    int rate = 31 ^ __builtin_clz(distribution->seen);
    distribution->seen += distribution->seen < SLOWEST_PACE;
    UNROLL for (int t = 0; t < TOKENS; t += N32) {
        vi32 tails = load_i32(distribution->tails + t);
        store_i32(distribution->tails + t,
                  tails + ((load_i32(tables->certain[token] + t) - tails) >> rate));
    }
}

/* The last token whose tail is above `count`. */
INLINE int find_token(const int32_t *tails, uint32_t count) {
    int32_t limit = (count << SPARE_BITS | ((1 << SPARE_BITS) - 1)) & ((1 << 30) - 1);
#if defined(__AVX512F__)
    return __builtin_popcount(
               _mm512_cmpgt_epi32_mask((vraw)load_i32(tails), (vraw)splat_i32(limit))) -
           1;
#elif defined(__AVX2__)
    vi16 above = pack_i32(load_i32(tails) > limit, load_i32(tails + N32) > limit);
    return __builtin_popcount(_mm256_movemask_epi8((vraw)above)) / 2 - 1;
#else
    vi16 halves[2];
    UNROLL for (int i = 0; i < 2; i++) halves[i] =
        pack_i32(load_i32(tails + 8 * i) > limit, load_i32(tails + 8 * i + 4) > limit);
    return bit_length(nonzero_mask(halves[0], halves[1])) - 1;
#endif
}

/* Only the top 31 bits of the range are shared out, so that the decoder gets by with a 32-bit
 * division, which older processors do several times faster. */
INLINE int range_excess(uint64_t range) { return (63 ^ __builtin_clzll(range)) - 30; }

INLINE void token_encode(RangeEncoder *coder, const int32_t *tails, int token) {
    int excess = range_excess(coder->range);
    uint64_t unit = coder->range >> TOTAL_BITS >> excess << excess;
    uint32_t low = tails[token + 1] >> SPARE_BITS, high = tails[token] >> SPARE_BITS;
    range_advance(coder, unit * low);
    range_narrow(coder, unit * (high - low));
}

INLINE int token_decode(RangeDecoder *coder, const int32_t *tails) {
    int excess = range_excess(coder->range);
    uint64_t unit = coder->range >> TOTAL_BITS >> excess;
    int token = find_token(tails, (uint32_t)(coder->offset >> excess) / (uint32_t)unit);
    uint32_t low = tails[token + 1] >> SPARE_BITS, high = tails[token] >> SPARE_BITS;
    coder->offset -= (unit << excess) * low;
    coder->range = (unit << excess) * (high - low);
    range_refill(coder);
    return token;
}

INLINE void residual_encode(RangeEncoder *coder, BitWriter *writer, Distribution *distribution,
                            const TokenTables *tables, int folded) {
    int token = tables->token_of[MIN(folded >> distribution->shift, LAST_EDGE)];
    bits_add(writer, folded - (TOKEN_EDGES[token] << distribution->shift),
             distribution->low_bits[token]);
    token_encode(coder, distribution->tails, token);
    distribution_learn(distribution, tables, token);
}

/* The rest of a residual whose token is known. Damaged data cannot make it too large to add up. */
INLINE int residual_finish(BitReader *reader, Distribution *distribution, const TokenTables *tables,
                           int token) {
    uint32_t folded = (TOKEN_EDGES[token] << distribution->shift) +
                      bits_take(reader, distribution->low_bits[token]);
    distribution_learn(distribution, tables, token);
    return folded & ((1 << MAX_RESIDUAL_BITS) - 1);
}

INLINE int quantize(int residual, int max_error) {
    if (!max_error) return residual;
    return (residual + (residual < 0 ? -max_error : max_error)) / (2 * max_error + 1);
}

/* 0, 1, -1, 2, -2 and so on become 0, 1, 2, 3, 4. */
INLINE int fold(int residual) { return (-2 * residual) ^ (-residual >> 31); }
INLINE int unfold(int folded) { return -((folded >> 1) ^ -(folded & 1)); }
