/* One range-coded stream, and the numbers in it that have no trained predictor.
 *
 * Functions named index_code_* work in both directions: a stream that is being written takes
 * each number, and one that is being read sets it. */
#pragma once

#include "base/memory.h"
#include "indices/symbols.h"

typedef struct {
    Context *ctx;
    bool writing;
    RangeEncoder encoder;
    Buffer bytes;
    RangeDecoder decoder;
    IndexChances chances[2]; /* for the coefficients of channel 0, and for all else */
} IndexStream;

/* The stream starts with room for INDEX_SEGMENT indices. */
Status index_start_writing(IndexStream *stream, Context *ctx, const uint16_t *priors);
/* Makes room for this many more indices, if the stream is being written. */
Status index_reserve(IndexStream *stream, size_t indices);
/* Ends the stream and appends it to `out`, after its length if it is `counted`. */
Status index_finish_writing(IndexStream *stream, bool counted, Buffer *out);

void index_start_reading(IndexStream *stream, Context *ctx, const uint16_t *priors,
                         const uint8_t *data, size_t size);

/* A spread is a running mean of recent differences from their guesses. This one stands for 1. */
enum { INDEX_SPREAD_BITS = 8, INDEX_UNIT_SPREAD = 1 << INDEX_SPREAD_BITS };

/* Codes a value by its difference from a guess, with bins from `spread`, which it updates. Returns
 * the value. */
int32_t index_code_value(IndexStream *stream, int32_t value, int32_t guess, uint32_t *spread);

/* A field of raw bits, which count from its least value. */
typedef struct {
    int least, bits;
} IndexField;

INLINE bool index_fits(int value, IndexField field) {
    return value >= field.least && value < field.least + (1 << field.bits);
}

void index_code_field(IndexStream *stream, int *value, IndexField field);
