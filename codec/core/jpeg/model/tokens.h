/* Numbers as tokens, whose chances are learnt by counting, and plain bits after them. */
#pragma once

#include <stdlib.h>

#include "entropy/bits.h"
#include "entropy/range_coder.h"
#include "simd/simd.h"

enum {
    TOKENS = 15,
    TOKEN_CHANCE_BITS = 15,
    TOKEN_TOTAL = (1 << TOKEN_CHANCE_BITS) - 1,
    TOKEN_ENTRIES = MAX(TOKENS + 1, N16), /* whole vectors */
    TOKEN_LAST_BASE = 256,
    TOKEN_FIRST_RATE = 1 << 12, /* an eighth */
};

/* The least size of each token, and how many plain bits count on from it. */
static const uint16_t TOKEN_BASES[TOKENS] = {0, 1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64, 128, 256};
static const uint8_t TOKEN_BITS[TOKENS] = {0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 5, 6, 7, 15};

typedef struct {
    int token, value;
} TokenNumber;

/* Entry i is the chance of a token below i. They rise strictly from 0 to TOKEN_TOTAL. */
typedef struct {
    _Alignas(VECTOR_BYTES) int16_t below[TOKEN_ENTRIES];
} TokenChances;

/* It writes or reads, as a constant argument says. */
typedef struct {
    RangeEncoder encoder;
    BitWriter writer;
    RangeDecoder decoder;
    BitReader reader;
} TokenCoder;

typedef struct {
    TokenChances certain[TOKENS]; /* what chances move towards, after each token */
    uint8_t of_size[TOKEN_LAST_BASE + 1];
} TokenTables;

INLINE void token_tables_fill(TokenTables *tables) {
    for (int token = 0; token < TOKENS; token++) {
        for (int i = 0; i < TOKEN_ENTRIES; i++)
            tables->certain[token].below[i] =
                (int16_t)(i <= token ? i : TOKEN_TOTAL - MAX(TOKENS - i, 0));
        for (int size = TOKEN_BASES[token]; size <= TOKEN_LAST_BASE; size++)
            tables->of_size[size] = (uint8_t)token;
    }
}

/* The chances of numbers that fall off geometrically, with a mean of `sixteenths` / 16. */
INLINE TokenChances token_first_chances(int sixteenths) {
    TokenChances chances;
    uint32_t rest = (TOKEN_TOTAL - TOKENS) << 16, ratio = (sixteenths << 16) / (sixteenths + 16);
    for (int i = 0, number = 0; i < TOKEN_ENTRIES; i++) {
        for (; i < TOKENS && number < TOKEN_BASES[i]; number++) rest = (uint64_t)rest * ratio >> 16;
        chances.below[i] =
            (int16_t)(i < TOKENS ? TOKEN_TOTAL - TOKENS - (rest >> 16) + i : TOKEN_TOTAL);
    }
    return chances;
}

/* The rate falls as counting would have it, until it is about 1 / 180. */
INLINE void token_learn(const TokenTables *tables, TokenChances *chances, int16_t *rate,
                        int token) {
    UNROLL for (int i = 0; i < TOKEN_ENTRIES; i += N16) {
        vi16 below = load_i16(chances->below + i), aim = load_i16(tables->certain[token].below + i);
        store_i16(chances->below + i, below + mul_q15(aim - below, splat_i16(*rate)));
    }
    *rate -= *rate * *rate >> 15;
}

INLINE int token_read(RangeDecoder *decoder, const TokenChances *chances) {
    uint64_t part = decoder->range >> TOKEN_CHANCE_BITS;
    /* Only damaged data points past the total. */
    vi16 target = splat_i16((int16_t)MIN(decoder->offset / part, TOKEN_TOTAL - 1));
    /* Two vectors cover the entries on any tier. The first above the target ends the token. */
    vi16 front = load_i16(chances->below), back = load_i16(chances->below + TOKEN_ENTRIES - N16);
    int token = __builtin_ctzll(nonzero_mask(front > target, back > target)) - 1;
    decoder->offset -= part * chances->below[token];
    decoder->range = part * (chances->below[token + 1] - chances->below[token]);
    range_refill(decoder);
    return token;
}

INLINE void token_write(RangeEncoder *encoder, const TokenChances *chances, int token) {
    uint64_t part = encoder->range >> TOKEN_CHANCE_BITS;
    range_advance(encoder, part * chances->below[token]);
    range_narrow(encoder, part * (chances->below[token + 1] - chances->below[token]));
}

/* Takes the number to write, of a size up to 32768, and returns the token in the stream. */
INLINE int token_code(TokenCoder *coder, bool reading, const TokenTables *tables,
                      const TokenChances *chances, int number) {
    if (reading) return token_read(&coder->decoder, chances);
    int token = tables->of_size[MIN(abs(number), TOKEN_LAST_BASE)];
    token_write(&coder->encoder, chances, token);
    return token;
}

/* The plain bits after a token, of which the sign is the last. Returns the number in the stream. */
INLINE int token_code_rest(TokenCoder *coder, bool reading, int token, bool has_sign, int number) {
    unsigned sign_bits = has_sign && token, count = TOKEN_BITS[token] + sign_bits;
    if (!reading) {
        bits_put(&coder->writer, (abs(number) - TOKEN_BASES[token]) << sign_bits | (number < 0),
                 count);
        return number;
    }
    bits_refill(&coder->reader);
    int plain = (int)bits_take(&coder->reader, count);
    if (!has_sign) return TOKEN_BASES[token] + plain;
    int negative = -(plain & 1);
    return ((TOKEN_BASES[token] + (plain >> 1)) ^ negative) - negative;
}
