/* A binary range coder for models that supply their own probabilities.
 *
 * The range has 33 to 64 bits and moves on 32 bits at a time, so renormalising is rare and even
 * very likely decisions are coded closely. A chance is that of a 0, from 1 to 65535 in 65536. */
#pragma once

#include "base/base.h"

enum { RANGE_CHANCE_BITS = 16 };

/* The caller makes room: a decision takes at most 2 bytes, and range_finish 4. Each store touches
 * 8 bytes from `at`. */
typedef struct {
    uint64_t low, range;
    uint8_t *at;
} RangeEncoder;

INLINE RangeEncoder range_start(uint8_t *to) { return (RangeEncoder){0, UINT64_MAX, to}; }

/* Raises the bottom of the range. A carry runs back through the bytes already written. It stops
 * inside the stream, since the range never leaves the one that the coder started with. */
INLINE void range_advance(RangeEncoder *coder, uint64_t distance) {
    if (LIKELY(!__builtin_add_overflow(coder->low, distance, &coder->low))) return;
    for (uint8_t *byte = coder->at - 1;; byte--) {
        *byte += 1;
        if (*byte != 0) break;
    }
}

/* Sets the range, and moves 32 bits out if it has no more than that left. */
INLINE void range_narrow(RangeEncoder *coder, uint64_t range) {
    coder->range = range;
    if (LIKELY(range >> 32)) return;
    store_be64(coder->at, coder->low);
    coder->at += 4;
    coder->low <<= 32;
    coder->range <<= 32;
}

INLINE void range_encode(RangeEncoder *coder, uint32_t chance, bool bit) {
    uint64_t bound = (coder->range >> RANGE_CHANCE_BITS) * chance;
    /* A 0 keeps the part below `bound` and a 1 the rest. A mask chooses, to spare a branch. */
    uint64_t one = -(uint64_t)bit;
    range_advance(coder, bound & one);
    range_narrow(coder, bound + ((coder->range - 2 * bound) & one));
}

/* Up to 16 bits, at even chances. */
INLINE void range_encode_bits(RangeEncoder *coder, uint32_t value, int count) {
    uint64_t part = coder->range >> count;
    range_advance(coder, part * value);
    range_narrow(coder, part);
}

/* From the bottom of the range up to the first code that is all zeros after `bytes` bytes. */
INLINE uint64_t range_gap_to_short_code(const RangeEncoder *coder, int bytes) {
    return -coder->low & (UINT64_MAX >> 8 * bytes);
}

/* Ends with as few bytes as will do if zeros follow them, and returns the end. */
INLINE uint8_t *range_finish(RangeEncoder *coder) {
    int bytes = 1;
    while (range_gap_to_short_code(coder, bytes) >= coder->range) bytes++;
    range_advance(coder, range_gap_to_short_code(coder, bytes));
    store_be64(coder->at, coder->low);
    return coder->at + bytes;
}

typedef struct {
    uint64_t offset, range; /* the code's distance from the bottom of the range */
    const uint8_t *end;
    ptrdiff_t left; /* below 0 once zeros have been made up */
} RangeDecoder;

/* Takes in four more bytes, which are zeros past the end. */
INLINE void range_pull(RangeDecoder *coder) {
    uint32_t word = 0;
    if (LIKELY(coder->left >= 8)) {
        word = (uint32_t)(load_be64(coder->end - coder->left) >> 32);
    } else {
        for (ptrdiff_t i = 0; i < MIN(coder->left, 4); i++)
            word |= (uint32_t)coder->end[i - coder->left] << (24 - 8 * i);
    }
    coder->offset = coder->offset << 32 | word;
    coder->left -= 4;
}

INLINE RangeDecoder range_open(const uint8_t *data, size_t size) {
    RangeDecoder coder = {0, UINT64_MAX, data + size, (ptrdiff_t)size};
    range_pull(&coder);
    range_pull(&coder);
    return coder;
}

/* Whether the decoder has read further than it does in any whole stream. It is 8 bytes ahead of
 * the encoder, and range_finish writes at least one of those. */
INLINE bool range_overrun(const RangeDecoder *coder) { return coder->left < -7; }

INLINE void range_refill(RangeDecoder *coder) {
    if (LIKELY(coder->range >> 32)) return;
    range_pull(coder);
    coder->range <<= 32;
}

/* The next bit is 0 if the offset is below this. Callers branch on that themselves, so that their
 * model's update shares the branch. */
INLINE uint64_t range_bound(const RangeDecoder *coder, uint32_t chance) {
    return (coder->range >> RANGE_CHANCE_BITS) * chance;
}

INLINE void range_take_zero(RangeDecoder *coder, uint64_t bound) {
    coder->range = bound;
    range_refill(coder);
}

INLINE void range_take_one(RangeDecoder *coder, uint64_t bound) {
    coder->offset -= bound;
    coder->range -= bound;
    range_refill(coder);
}

/* A whole decision without a branch, for bits that cannot be guessed and steer nothing. */
INLINE bool range_decode_even(RangeDecoder *coder, uint32_t chance) {
    uint64_t bound = range_bound(coder, chance);
    uint64_t one = -(uint64_t)(coder->offset >= bound); /* a mask, as in range_encode */
    coder->offset -= bound & one;
    coder->range = bound + ((coder->range - 2 * bound) & one);
    range_refill(coder);
    return one & 1;
}

/* Up to 16 bits. Damaged data can give a value of more than `count` bits, but never above 16. */
INLINE uint32_t range_decode_bits(RangeDecoder *coder, int count) {
    coder->range >>= count;
    uint64_t value = coder->offset / coder->range;
    coder->offset -= value * coder->range;
    range_refill(coder);
    return (uint32_t)value & 0xFFFF;
}
