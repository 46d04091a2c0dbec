/* Whole arrays of integers, by four classic methods. docs/spec/entropy.md specifies the stream.
 *
 * An array is its alphabet, the distinct values in rising order, and the rank of each symbol in
 * that. The methods code ranks, so they work alike for every type and range. */
#pragma once

#include "base/memory.h"

typedef enum { ARRAY_HUFFMAN, ARRAY_ARITHMETIC, ARRAY_RLE, ARRAY_LZW, ARRAY_METHODS } ArrayMethod;

typedef struct {
    uint64_t *alphabet; /* signed values are extended to 64 bits */
    uint64_t *counts;   /* by rank, each above 0; for encoding only */
    uint32_t *ranks;    /* `length` of them, each below `alphabet_size` */
    size_t alphabet_size, length;
} ArrayRanks;

/* `max_length` limits Huffman codes, and must leave room for the alphabet. The ranks must not
 * change during the call. The counts only steer the choice of a code. */
Status array_encode(Context *ctx, ArrayMethod method, const ArrayRanks *array, int max_length,
                    Buffer *out);

/* Fills `out` with `length` values of `item_size` bytes: 1, 2, 4 or 8. */
Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size, void *out,
                    size_t length, int item_size);
