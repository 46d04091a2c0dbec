/* A canonical code is known from its lengths, so only those are sent. */
#include "entropy/array_methods.h"
#include "entropy/code_lengths.h"
#include "entropy/huffman.h"

/* Also counts the codes of each length, as huffman_decoder_init takes them. */
static Status code_length_table(Context *ctx, Stream *stream, size_t size, uint8_t *lengths,
                                uint32_t *counts) {
    NumberModel model = {0};
    int64_t length = 0;
    for (size_t rank = 0; rank < size; rank++) {
        if (rank % SYMBOLS_PER_POLL == 0) TRY(stream_poll(ctx, stream));
        int64_t change = code_number(stream, &model, lengths[rank] - length);
        if (change < 1 - length || change > HUFFMAN_MAX_LENGTH - length)
            return damaged_array(ctx, "a Huffman code has an impossible length");
        lengths[rank] = length += change;
        counts[length - 1]++;
    }
    return STATUS_OK;
}

Status huffman_encode_array(Context *ctx, Stream *stream, const RankedArray *array,
                            int max_length) {
    uint8_t *lengths;
    uint32_t *codes, counts[HUFFMAN_MAX_LENGTH] = {0}, next[HUFFMAN_MAX_LENGTH] = {0};
    ALLOCATE(ctx, lengths, array->alphabet_size);
    ALLOCATE(ctx, codes, array->alphabet_size);
    TRY(code_lengths_fit(ctx, array->counts, array->alphabet_size, max_length, lengths));
    TRY(code_length_table(ctx, stream, array->alphabet_size, lengths, counts));
    for (int i = 1; i < HUFFMAN_MAX_LENGTH; i++) next[i] = (next[i - 1] + counts[i - 1]) << 1;
    uint64_t bits = 0;
    for (size_t rank = 0; rank < array->alphabet_size; rank++) {
        codes[rank] = next[lengths[rank] - 1]++;
        bits += array->counts[rank] * lengths[rank];
    }
    BitWriter writer;
    TRY(array_begin_writing(ctx, stream, bits, &writer));
    for (size_t i = 0; i < array->length; i++) {
        if (i % SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        bits_put(&writer, codes[array->ranks[i]], lengths[array->ranks[i]]);
    }
    array_end_writing(stream, &writer);
    return STATUS_OK;
}

Status huffman_decode_array(Context *ctx, Stream *stream, const RankedArray *array) {
    uint8_t *lengths;
    uint32_t *by_code, counts[HUFFMAN_MAX_LENGTH] = {0}, next[HUFFMAN_MAX_LENGTH] = {0};
    ALLOCATE_ZEROED(ctx, lengths, array->alphabet_size);
    ALLOCATE(ctx, by_code, array->alphabet_size);
    TRY(code_length_table(ctx, stream, array->alphabet_size, lengths, counts));
    HuffmanDecoder decoder;
    if (!huffman_decoder_init(&decoder, counts, HUFFMAN_MAX_LENGTH, NULL))
        return damaged_array(ctx, "the Huffman code has too many short words");
    for (int i = 1; i < HUFFMAN_MAX_LENGTH; i++) next[i] = next[i - 1] + counts[i - 1];
    for (size_t rank = 0; rank < array->alphabet_size; rank++)
        by_code[next[lengths[rank] - 1]++] = rank;
    ArrayBody body;
    TRY(array_begin_reading(ctx, stream, &body));
    BitReader reader = bits_open(body.start);
    for (size_t i = 0; i < array->length && bits_left(&reader, body.end) >= 0; i++) {
        if (i % SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        bits_refill(&reader);
        int place = huffman_decode(&decoder, &reader);
        if (place == HUFFMAN_INVALID)
            return damaged_array(ctx, "a word is not in the Huffman code");
        array->ranks[i] = by_code[place];
    }
    return array_end_reading(ctx, bits_left(&reader, body.end));
}
