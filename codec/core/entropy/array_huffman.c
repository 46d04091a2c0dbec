/* A canonical code is known from its lengths, so only those are sent. */
#include "entropy/array_methods.h"
#include "entropy/code_lengths.h"
#include "entropy/huffman.h"

/* Also counts the codes of each length, as huffman_decoder_init takes them. */
static Status code_length_table(Context *ctx, EntropyStream *stream, size_t size, uint8_t *lengths,
                                uint32_t *counts) {
    EntropyNumberModel model = {0};
    int64_t length = 0;
    for (size_t rank = 0; rank < size; rank++) {
        if (rank % ARRAY_SYMBOLS_PER_POLL == 0) TRY(entropy_poll(ctx, stream));
        int64_t change = entropy_code_number(stream, &model, lengths[rank] - length);
        if (change < 1 - length || change > HUFFMAN_MAX_LENGTH - length)
            return array_damaged(ctx, "a Huffman code has an impossible length");
        length += change;
        lengths[rank] = length;
        counts[length - 1]++;
    }
    return STATUS_OK;
}

static void assign_codes(const uint8_t *lengths, const uint32_t *counts, size_t size,
                         uint32_t *codes) {
    uint32_t next_code[HUFFMAN_MAX_LENGTH] = {0}; /* by length - 1 */
    for (int i = 1; i < HUFFMAN_MAX_LENGTH; i++)
        next_code[i] = (next_code[i - 1] + counts[i - 1]) << 1;
    for (size_t rank = 0; rank < size; rank++) codes[rank] = next_code[lengths[rank] - 1]++;
}

static void sort_by_code(const uint8_t *lengths, const uint32_t *counts, size_t size,
                         uint32_t *ranks) {
    uint32_t next_place[HUFFMAN_MAX_LENGTH] = {0}; /* by length - 1 */
    for (int i = 1; i < HUFFMAN_MAX_LENGTH; i++) next_place[i] = next_place[i - 1] + counts[i - 1];
    for (size_t rank = 0; rank < size; rank++) {
        uint32_t place = next_place[lengths[rank] - 1]++;
        ranks[place] = rank;
    }
}

Status array_encode_huffman(Context *ctx, EntropyStream *stream, const ArrayRanks *array,
                            int max_length) {
    assert(array->alphabet_size >= 2);
    uint8_t *lengths;
    uint32_t *codes;
    uint32_t counts[HUFFMAN_MAX_LENGTH] = {0};
    ALLOCATE(ctx, lengths, array->alphabet_size);
    ALLOCATE(ctx, codes, array->alphabet_size);
    TRY(code_lengths_fit(ctx, array->counts, array->alphabet_size, max_length, lengths));
    TRY(code_length_table(ctx, stream, array->alphabet_size, lengths, counts));
    assign_codes(lengths, counts, array->alphabet_size, codes);

    BitWriter writer;
    TRY(array_begin_writing(stream, &writer));
    for (size_t i = 0; i < array->length; i++) {
        if (i % ARRAY_SYMBOLS_PER_POLL == 0) TRY(array_make_room(ctx, stream, &writer, max_length));
        uint32_t rank = array->ranks[i];
        bits_put(&writer, codes[rank], lengths[rank]);
    }
    array_end_writing(stream, &writer);
    return STATUS_OK;
}

Status array_decode_huffman(Context *ctx, EntropyStream *stream, const ArrayRanks *array) {
    uint8_t *lengths;
    uint32_t *by_code; /* the ranks in the order of their codes */
    uint32_t counts[HUFFMAN_MAX_LENGTH] = {0};
    ALLOCATE_ZEROED(ctx, lengths, array->alphabet_size);
    ALLOCATE(ctx, by_code, array->alphabet_size);
    TRY(code_length_table(ctx, stream, array->alphabet_size, lengths, counts));
    HuffmanDecoder decoder;
    if (!huffman_decoder_init(&decoder, counts, HUFFMAN_MAX_LENGTH, NULL))
        return array_damaged(ctx, "the Huffman code has too many short words");
    sort_by_code(lengths, counts, array->alphabet_size, by_code);

    ArrayBody body;
    TRY(array_begin_reading(ctx, stream, &body));
    BitReader reader = bits_open(body.start);
    for (size_t i = 0; i < array->length && bits_left(&reader, body.end) >= 0; i++) {
        if (i % ARRAY_SYMBOLS_PER_POLL == 0) TRY(context_poll(ctx));
        bits_refill(&reader);
        int place = huffman_decode(&decoder, &reader);
        if (place == HUFFMAN_INVALID)
            return array_damaged(ctx, "a word is not in the Huffman code");
        array->ranks[i] = by_code[place];
    }
    return array_end_reading(ctx, bits_left(&reader, body.end));
}
