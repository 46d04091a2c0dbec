/* The alphabets of deflate (RFC 1951, section 3.2.5). */
#pragma once

#include "base/base.h"

enum {
    DEFLATE_WINDOW = 32768,
    DEFLATE_MIN_MATCH = 3,
    DEFLATE_MAX_MATCH = 258,
    DEFLATE_END_OF_BLOCK = 256,
    DEFLATE_FIRST_LENGTH = 257,
    /* Both alphabets in one range: bytes and lengths, and then distances. Each ends in two symbols
     * that only the fixed code has, and that no stream uses. */
    DEFLATE_FIRST_DISTANCE = 288,
    DEFLATE_DISTANCES = 32,
    DEFLATE_SYMBOLS = DEFLATE_FIRST_DISTANCE + DEFLATE_DISTANCES,
    DEFLATE_LONGEST_LENGTH = 285, /* the symbol of DEFLATE_MAX_MATCH */
};

/* Eight bytes, the first of them lowest. */
INLINE uint64_t deflate_load_word(const uint8_t *from) {
    return __builtin_bswap64(load_be64(from));
}

/* How many bytes are the same, up to `limit`. It reads up to the next multiple of eight. */
INLINE int deflate_common_length(const uint8_t *a, const uint8_t *b, int limit) {
    for (int length = 0; length < limit; length += 8) {
        uint64_t differences = deflate_load_word(a + length) ^ deflate_load_word(b + length);
        if (differences) return MIN(length + __builtin_ctzll(differences) / 8, limit);
    }
    return limit;
}

/* Lengths have four symbols to each doubling, and distances have two. */
INLINE int deflate_length_symbol(int length) {
    if (length == DEFLATE_MAX_MATCH) return DEFLATE_LONGEST_LENGTH;
    int value = length - DEFLATE_MIN_MATCH;
    int extra_bits = MAX(bit_length(value) - 3, 0);
    return DEFLATE_FIRST_LENGTH + 4 * extra_bits + (value >> extra_bits);
}

INLINE int deflate_distance_symbol(int distance) {
    int value = distance - 1;
    int extra_bits = MAX(bit_length(value) - 2, 0);
    return DEFLATE_FIRST_DISTANCE + 2 * extra_bits + (value >> extra_bits);
}

/* How many plain bits follow a symbol's code. */
INLINE int deflate_extra_bits(int symbol) {
    if (symbol >= DEFLATE_FIRST_DISTANCE) return MAX((symbol - DEFLATE_FIRST_DISTANCE) / 2 - 1, 0);
    if (symbol < DEFLATE_FIRST_LENGTH || symbol >= DEFLATE_LONGEST_LENGTH) return 0;
    return MAX((symbol - DEFLATE_FIRST_LENGTH) / 4 - 1, 0);
}

/* The least length or distance of a symbol, to which its extra bits are added. */
INLINE int deflate_base(int symbol) {
    if (symbol == DEFLATE_LONGEST_LENGTH) return DEFLATE_MAX_MATCH;
    int extra_bits = deflate_extra_bits(symbol);
    if (symbol >= DEFLATE_FIRST_DISTANCE)
        return 1 + ((symbol - DEFLATE_FIRST_DISTANCE - 2 * extra_bits) << extra_bits);
    return DEFLATE_MIN_MATCH + ((symbol - DEFLATE_FIRST_LENGTH - 4 * extra_bits) << extra_bits);
}

/* A byte, or a match. */
typedef struct {
    uint16_t distance; /* 0 for a byte */
    uint8_t value;     /* the byte, or the length less DEFLATE_MIN_MATCH */
    uint8_t bits;      /* what it took in the stream that it was read from */
} DeflateToken;

INLINE int deflate_token_bytes(DeflateToken token) {
    return token.distance ? token.value + DEFLATE_MIN_MATCH : 1;
}

INLINE size_t deflate_bytes_of(const DeflateToken *tokens, size_t count) {
    size_t size = 0;
    for (size_t i = 0; i < count; i++) size += deflate_token_bytes(tokens[i]);
    return size;
}

enum { DEFLATE_LOG_BITS = 16 };

/* log2 of a count from 1 up, with DEFLATE_LOG_BITS of fraction, the same on every machine. Between
 * the powers of two, log2(1 + f) is taken as f + f (1 - f) (a - b f), which is within 0.001. */
INLINE int deflate_log2(uint32_t count) {
    enum { ONE = 1 << DEFLATE_LOG_BITS, A = 27716, B = 10434 };
    int whole = bit_length(count) - 1;
    uint64_t fraction = ((uint64_t)count << DEFLATE_LOG_BITS >> whole) - ONE;
    uint64_t bow = fraction * (ONE - fraction) / ONE * (A - B * fraction / ONE) / ONE;
    return whole * ONE + (int)(fraction + bow);
}
