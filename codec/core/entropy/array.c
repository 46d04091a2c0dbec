/* What the methods share: the alphabet, the plain bits after it, and the way back to values. */
#include "entropy/array_methods.h"

/* The Huffman decoder returns a rank as an int. */
enum { MAX_ALPHABET = INT32_MAX };

Status array_end_stream(Context *ctx, EntropyStream *stream) {
    if (stream->mode == ENTROPY_WRITE) return arithmetic_finish(&stream->encoder);
    return array_end_reading(ctx, 8 * (int64_t)(stream->decoder.size - stream->decoder.at));
}

Status array_begin_writing(EntropyStream *stream, BitWriter *writer) {
    Buffer *out = stream->encoder.out;
    TRY(arithmetic_finish(&stream->encoder));
    *writer = (BitWriter){.at = out->data + out->size};
    return STATUS_OK;
}

Status array_make_room(Context *ctx, EntropyStream *stream, BitWriter *writer, int code_bits) {
    Buffer *out = stream->encoder.out;
    out->size = writer->at - out->data;
    /* The last flush stores a whole word. */
    TRY(buffer_reserve(ctx, out, ARRAY_SYMBOLS_PER_POLL / 8 * code_bits + sizeof(uint64_t)));
    writer->at = out->data + out->size;
    return context_poll(ctx);
}

void array_end_writing(EntropyStream *stream, const BitWriter *writer) {
    Buffer *out = stream->encoder.out;
    out->size = writer->at - out->data + (writer->count > 0);
}

Status array_begin_reading(Context *ctx, const EntropyStream *stream, ArrayBody *body) {
    TRY(entropy_poll(ctx, stream)); /* so the decoder is not past its end */
    size_t size = stream->decoder.size - stream->decoder.at;
    uint8_t *copy;
    ALLOCATE_ZEROED(ctx, copy, size + ARRAY_READ_PADDING);
    memcpy(copy, stream->decoder.data + stream->decoder.at, size);
    *body = (ArrayBody){copy, copy + size};
    return STATUS_OK;
}

Status array_end_reading(Context *ctx, int64_t bits_left) {
    if (bits_left < 0) return array_damaged(ctx, "the codes end before the last symbol");
    return bits_left < 8 ? STATUS_OK : array_damaged(ctx, "bytes follow the last symbol");
}

/* The gaps between values, so that a range with no holes costs next to nothing. */
static Status code_alphabet(Context *ctx, EntropyStream *stream, ArrayRanks *array) {
    EntropyNumberModel sizes = {0}, gaps = {0};
    bool reading = stream->mode == ENTROPY_READ;
    size_t size = entropy_code_number(stream, &sizes, array->alphabet_size);
    if (reading) {
        if (size > MIN(array->length, MAX_ALPHABET) || (array->length && !size))
            return array_damaged(ctx, "the alphabet does not fit the number of symbols");
        array->alphabet_size = size;
        ALLOCATE_ZEROED(ctx, array->alphabet, size);
    }
    uint64_t next = 0; /* the value that a gap of 0 stands for */
    for (size_t rank = 0; rank < size; rank++) {
        if (rank % ARRAY_SYMBOLS_PER_POLL == 0) TRY(entropy_poll(ctx, stream));
        uint64_t value = next + entropy_code_number(stream, &gaps, array->alphabet[rank] - next);
        if (reading) array->alphabet[rank] = value;
        next = value + 1;
    }
    return STATUS_OK;
}

Status array_encode(Context *ctx, ArrayMethod method, const ArrayRanks *given, int max_length,
                    Buffer *out) {
    assert(method < ARRAY_METHODS && given->alphabet_size <= given->length);
    if (given->alphabet_size > MAX_ALPHABET)
        return context_fail(ctx, STATUS_INVALID, "symbols cannot have 2**31 distinct values");
    ArrayRanks array = *given;
    EntropyStream stream = entropy_writer(ctx, out);
    TRY(code_alphabet(ctx, &stream, &array));
    if (array.alphabet_size < 2) return array_end_stream(ctx, &stream);
    switch (method) {
    case ARRAY_HUFFMAN: return array_encode_huffman(ctx, &stream, &array, max_length);
    case ARRAY_ARITHMETIC: return array_code_arithmetic(ctx, &stream, &array);
    case ARRAY_RLE: return array_encode_rle(ctx, &stream, &array);
    default: return array_encode_lzw(ctx, &stream, &array);
    }
}

static Status decode_ranks(Context *ctx, ArrayMethod method, EntropyStream *stream,
                           const ArrayRanks *array) {
    if (array->alphabet_size < 2) return array_end_stream(ctx, stream);
    switch (method) {
    case ARRAY_HUFFMAN: return array_decode_huffman(ctx, stream, array);
    case ARRAY_ARITHMETIC: return array_code_arithmetic(ctx, stream, array);
    case ARRAY_RLE: return array_decode_rle(ctx, stream, array);
    default: return array_decode_lzw(ctx, stream, array);
    }
}

/* Takes the first bytes of each value, which on a little-endian machine are its low ones. */
INLINE void look_up(const ArrayRanks *array, uint8_t *out, int item_size) {
    for (size_t i = 0; i < array->length; i++)
        memcpy(out + i * item_size, &array->alphabet[array->ranks[i]], item_size);
}

Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size, void *out,
                    size_t length, int item_size) {
    assert(method < ARRAY_METHODS);
    assert(item_size == 1 || item_size == 2 || item_size == 4 || item_size == 8);
    ArrayRanks array = {.length = length};
    EntropyStream stream = entropy_reader(data, size);
    TRY(code_alphabet(ctx, &stream, &array));
    ALLOCATE_ZEROED(ctx, array.ranks, length);
    TRY(decode_ranks(ctx, method, &stream, &array));
    /* A constant size turns each copy into one instruction. */
    if (item_size == 1) look_up(&array, out, 1);
    else if (item_size == 2) look_up(&array, out, 2);
    else if (item_size == 4) look_up(&array, out, 4);
    else look_up(&array, out, 8);
    return STATUS_OK;
}
