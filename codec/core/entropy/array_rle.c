/* Run-length coding: each run is a rank of fixed width and a length in Elias's gamma code (1975),
 * which is the length's bits after as many zeros, less one. */
#include "entropy/array_methods.h"

enum {
    RUN_BITS = 28, /* of the longest run, so that its code fits one refill of the reader */
    LONGEST_RUN = (1 << RUN_BITS) - 1,
};

INLINE int gamma_code_bits(uint32_t value) { return 2 * bit_length(value) - 1; }

INLINE size_t run_length(const uint32_t *ranks, size_t longest) {
    size_t length = 1;
    while (length < longest && ranks[length] == ranks[0]) length++;
    return length;
}

Status array_encode_rle(Context *ctx, EntropyStream *stream, const ArrayRanks *array) {
    assert(array->alphabet_size >= 2);
    int rank_bits = array_rank_bits(array);
    BitWriter writer;
    TRY(array_begin_writing(stream, &writer));
    size_t at = 0;
    for (size_t runs = 0; at < array->length; runs++) {
        if (runs % ARRAY_SYMBOLS_PER_POLL == 0)
            TRY(array_make_room(ctx, stream, &writer, rank_bits + gamma_code_bits(LONGEST_RUN)));
        size_t length = run_length(array->ranks + at, MIN(array->length - at, LONGEST_RUN));
        bits_put(&writer, array->ranks[at], rank_bits);
        bits_put(&writer, length, gamma_code_bits(length));
        at += length;
    }
    array_end_writing(stream, &writer);
    return STATUS_OK;
}

Status array_decode_rle(Context *ctx, EntropyStream *stream, const ArrayRanks *array) {
    ArrayBody body;
    TRY(array_begin_reading(ctx, stream, &body));
    BitReader reader = bits_open(body.start);
    size_t at = 0;
    for (size_t runs = 0; at < array->length && bits_left(&reader, body.end) >= 0; runs++) {
        if (runs % ARRAY_SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        bits_refill(&reader);
        uint32_t rank = bits_take(&reader, array_rank_bits(array));
        if (bits_left(&reader, body.end) < 0) break;

        bits_refill(&reader);
        int zeros = RUN_BITS - bit_length(bits_peek(&reader, RUN_BITS));
        if (zeros == RUN_BITS) return array_damaged(ctx, "a run has no length");
        bits_skip(&reader, zeros);
        size_t end = at + bits_take(&reader, zeros + 1);
        if (rank >= array->alphabet_size || end > array->length)
            return array_damaged(ctx, "a run leaves the alphabet or the array");
        while (at < end) array->ranks[at++] = rank;
    }
    return array_end_reading(ctx, bits_left(&reader, body.end));
}
