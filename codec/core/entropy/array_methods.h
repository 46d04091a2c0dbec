/* The methods of array.h. Each adds its table, if it has one, to the stream that holds the
 * alphabet, and ends that stream. They see only alphabets of two or more values. */
#pragma once

#include "entropy/array.h"
#include "entropy/bits.h"
#include "entropy/stream.h"

enum { ARRAY_SYMBOLS_PER_POLL = 1 << 12 };

Status array_encode_huffman(Context *ctx, EntropyStream *stream, const ArrayRanks *array,
                            int max_length);
Status array_decode_huffman(Context *ctx, EntropyStream *stream, const ArrayRanks *array);
Status array_code_arithmetic(Context *ctx, EntropyStream *stream, const ArrayRanks *array);
Status array_encode_rle(Context *ctx, EntropyStream *stream, const ArrayRanks *array);
Status array_decode_rle(Context *ctx, EntropyStream *stream, const ArrayRanks *array);
Status array_encode_lzw(Context *ctx, EntropyStream *stream, const ArrayRanks *array);
Status array_decode_lzw(Context *ctx, EntropyStream *stream, const ArrayRanks *array);

INLINE int array_rank_bits(const ArrayRanks *array) { return bit_length(array->alphabet_size - 1); }

INLINE Status array_damaged(Context *ctx, const char *cause) {
    return context_fail(ctx, STATUS_CORRUPT, "damaged data: %s", cause);
}

/* Ends an arithmetic stream that nothing follows. */
Status array_end_stream(Context *ctx, EntropyStream *stream);

/* Ends the arithmetic stream, and starts plain bits after it. */
Status array_begin_writing(EntropyStream *stream, BitWriter *writer);
/* Polls, and makes room for ARRAY_SYMBOLS_PER_POLL more codes of up to `code_bits` each. */
Status array_make_room(Context *ctx, EntropyStream *stream, BitWriter *writer, int code_bits);
void array_end_writing(EntropyStream *stream, const BitWriter *writer);

/* A BitReader's position is up to 8 bytes ahead of its next bit, and it loads 8 bytes there. */
enum { ARRAY_READ_PADDING = 16 };

/* A copy of the bytes after the arithmetic stream, with ARRAY_READ_PADDING zeros after `end`. A
 * reader may refill as long as it has not passed `end`. */
typedef struct {
    const uint8_t *start, *end;
} ArrayBody;

Status array_begin_reading(Context *ctx, const EntropyStream *stream, ArrayBody *body);
/* Fails unless 0 to 7 bits are left, which pad the last byte. */
Status array_end_reading(Context *ctx, int64_t bits_left);
