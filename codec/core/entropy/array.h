/* Whole arrays of integers, by four classic methods. docs/entropy.md specifies the stream.
 *
 * An array is its alphabet, the distinct values in rising order, and the rank of each symbol in
 * that. The methods code ranks, so they work alike for every type and range. */
#pragma once

#include "base/memory.h"

typedef enum { ARRAY_HUFFMAN, ARRAY_ARITHMETIC, ARRAY_RLE, ARRAY_LZW, ARRAY_METHODS } ArrayMethod;

typedef struct {
    uint64_t *alphabet; /* signed values are extended to 64 bits */
    uint64_t *counts;   /* by rank; for encoding only */
    uint32_t *ranks;
    size_t alphabet_size, length;
} RankedArray;

/* `max_length` limits Huffman codes, and must leave room for the alphabet. */
Status array_encode(Context *ctx, ArrayMethod method, const RankedArray *array, int max_length,
                    Buffer *out);

/* Fills `out` with `length` values of `item_size` bytes: 1, 2, 4 or 8. */
Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size, void *out,
                    size_t length, int item_size);
