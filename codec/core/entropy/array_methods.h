/* The methods of array.h. Each adds its table, if it has one, to the stream that holds the
 * alphabet, and ends that stream. They see only alphabets of two or more values. */
#pragma once

#include "entropy/array.h"
#include "entropy/bits.h"
#include "entropy/stream.h"

enum { SYMBOLS_PER_POLL = 1 << 12 };

Status huffman_encode_array(Context *ctx, Stream *stream, const RankedArray *array, int max_length);
Status huffman_decode_array(Context *ctx, Stream *stream, const RankedArray *array);
Status arithmetic_code_array(Context *ctx, Stream *stream, const RankedArray *array);
Status rle_encode_array(Context *ctx, Stream *stream, const RankedArray *array);
Status rle_decode_array(Context *ctx, Stream *stream, const RankedArray *array);
Status lzw_encode_array(Context *ctx, Stream *stream, const RankedArray *array);
Status lzw_decode_array(Context *ctx, Stream *stream, const RankedArray *array);

INLINE int rank_bits(const RankedArray *array) { return bit_length(array->alphabet_size - 1); }

INLINE Status damaged_array(Context *ctx, const char *cause) {
    return fail(ctx, STATUS_CORRUPT, "damaged data: %s", cause);
}

/* Ends an arithmetic stream that nothing follows. */
Status array_end_stream(Context *ctx, Stream *stream);

/* Ends the arithmetic stream, and makes room for `bits` plain bits after it. */
Status array_begin_writing(Context *ctx, Stream *stream, uint64_t bits, BitWriter *writer);
void array_end_writing(Stream *stream, const BitWriter *writer);

/* The bytes after the arithmetic stream. Readers may pass `end` by 16 bytes, and find zeros. */
typedef struct {
    const uint8_t *start, *end;
} ArrayBody;

Status array_begin_reading(Context *ctx, const Stream *stream, ArrayBody *body);
/* Fails unless fewer than 8 bits are left. */
Status array_end_reading(Context *ctx, int64_t bits_left);
