/* Run-length coding: each run is a rank of fixed width and a length in Elias's gamma code. */
#include "entropy/array_methods.h"

/* The longest run has this many bits, so that its code fits one refill of the reader. */
enum { RUN_BITS = 28 };

Status rle_encode_array(Context *ctx, Stream *stream, const RankedArray *array) {
    int width = rank_bits(array);
    BitWriter writer;
    /* No run takes more than twice its length in bits, beside the rank. */
    TRY(array_begin_writing(ctx, stream, (uint64_t)array->length * (width + 2), &writer));
    for (size_t at = 0, runs = 0, run; at < array->length; at += run) {
        if (runs++ % SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        size_t most = MIN(array->length - at, ((size_t)1 << RUN_BITS) - 1);
        for (run = 1; run < most && array->ranks[at + run] == array->ranks[at];) run++;
        bits_put(&writer, array->ranks[at], width);
        bits_put(&writer, run, 2 * bit_length(run) - 1);
    }
    array_end_writing(stream, &writer);
    return STATUS_OK;
}

Status rle_decode_array(Context *ctx, Stream *stream, const RankedArray *array) {
    ArrayBody body;
    TRY(array_begin_reading(ctx, stream, &body));
    BitReader reader = bits_open(body.start);
    for (size_t at = 0, runs = 0; at < array->length && bits_left(&reader, body.end) >= 0;) {
        if (runs++ % SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        bits_refill(&reader);
        uint32_t rank = bits_take(&reader, rank_bits(array));
        if (bits_left(&reader, body.end) < 0) break;
        bits_refill(&reader);
        int zeros = RUN_BITS - bit_length(bits_peek(&reader, RUN_BITS));
        if (zeros == RUN_BITS) return damaged_array(ctx, "a run has no length");
        bits_skip(&reader, zeros);
        size_t end = at + bits_take(&reader, zeros + 1);
        if (rank >= array->alphabet_size || end > array->length)
            return damaged_array(ctx, "a run leaves the alphabet or the array");
        while (at < end) array->ranks[at++] = rank;
    }
    return array_end_reading(ctx, bits_left(&reader, body.end));
}
