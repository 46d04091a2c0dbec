/* Bit stuffing (T.814, 7.1), which keeps markers out of the streams. It is done apart from the
 * coding, a vector at a time, so that the coders work on *flat* bits, lowest first.
 *
 * A *short* byte has seven bits under a stuffed one. A stream that runs backward is handled here in
 * reversed order. Each buffer has a byte before it, and two vectors after. */
#pragma once

#include "simd/simd.h"

typedef enum { HT_FORWARD, HT_BACKWARD } HtDirection;

/* What is taken to come before a stream. */
INLINE uint8_t ht_byte_before(HtDirection direction) { return direction == HT_BACKWARD ? 0xFF : 0; }

/* A bit for each byte that is short: forward one after 0xFF, and backward seven ones after a byte
 * above 0x8F. */
INLINE uint64_t ht_short_bytes(vu8 before, vu8 bytes, HtDirection direction) {
    if (direction == HT_FORWARD) return nonzero_bytes((vu8)(before == 0xFF));
    return nonzero_bytes((vu8)((before > 0x8F) & ((bytes & 0x7F) == 0x7F)));
}

/* The bits from bit `shift` of `from` on. `shift` is from 0 to 8. */
INLINE vu8 ht_load_bits(const uint8_t *from, unsigned shift) {
    return (vu8)((vu16)load_u8(from) >> shift | (vu16)load_u8(from + 1) << (8 - shift));
}

INLINE void ht_copy_reversed(uint8_t *to, const uint8_t *from, size_t size) {
    size_t i = 0;
    for (; i + 8 <= size; i += 8) store_le64(to + i, load_be64(from + size - i - 8));
    for (; i < size; i++) to[i] = from[size - i - 1];
}

/* Returns the number of flat bits. Those after them are not defined. */
INLINE size_t ht_unstuff(uint8_t *flat, uint8_t *bytes, size_t size, HtDirection direction) {
    enum { STEP = N8 - 1 }; /* shifted, so many bytes still fit a vector */
    bytes[-1] = ht_byte_before(direction);
    memset(bytes + size, 0, N8 + 1);
    size_t count = 0;
    for (size_t i = 0; i < size;) {
        uint8_t *to = flat + count / 8;
        unsigned shift = count % 8;
        uint8_t first = (*to & ((1 << shift) - 1)) | bytes[i] << shift;
        store_u8(to, ht_load_bits(bytes + i - 1, 8 - shift));
        *to = first;

        size_t taken = MIN(size - i, STEP);
        uint64_t shorts = ht_short_bytes(load_u8(bytes + i - 1), load_u8(bytes + i), direction);
        shorts &= ((uint64_t)1 << taken) - 1;
        if (shorts) {
            taken = __builtin_ctzll(shorts) + 1;
            count--;
        }
        count += 8 * taken;
        i += taken;
    }
    return count;
}

typedef struct {
    size_t size;
    int spare_bits; /* how many bits of the last byte are from after the stream's end */
} HtStuffed;

/* `flat` has `count` bits, and a byte's worth of padding after them. */
INLINE HtStuffed ht_stuff(uint8_t *bytes, uint8_t *flat, size_t count, HtDirection direction) {
    flat[-1] = ht_byte_before(direction);
    size_t size = 0, position = 0;
    uint64_t after_short = 0;
    while (position < count) {
        const uint8_t *from = flat + position / 8;
        vu8 next = ht_load_bits(from, position % 8);
        store_u8(bytes + size, next);

        size_t taken = MIN((count - position + 7) / 8, N8);
        uint64_t shorts = ht_short_bytes(ht_load_bits(from - 1, position % 8), next, direction);
        /* A short byte is never followed by another, whatever the eight flat bits before say. */
        shorts &= UINT64_MAX >> (64 - taken) & ~after_short;
        after_short = 0;
        if (shorts) {
            taken = __builtin_ctzll(shorts) + 1;
            bytes[size + taken - 1] &= 0x7F;
            position--;
            after_short = 1;
        }
        position += 8 * taken;
        size += taken;
    }
    return (HtStuffed){size, position - count};
}
