#include "entropy/array_methods.h"

enum { READ_PADDING = 16, MAX_ALPHABET = INT32_MAX };

Status array_end_stream(Context *ctx, Stream *stream) {
    if (stream->mode == STREAM_WRITE) return arithmetic_finish(&stream->encoder);
    return array_end_reading(ctx, 8 * (int64_t)(stream->decoder.size - stream->decoder.at));
}

Status array_begin_writing(Context *ctx, Stream *stream, uint64_t bits, BitWriter *writer) {
    Buffer *out = stream->encoder.out;
    TRY(arithmetic_finish(&stream->encoder));
    TRY(buffer_reserve(ctx, out, bits / 8 + sizeof(uint64_t)));
    *writer = (BitWriter){.at = out->data + out->size};
    return STATUS_OK;
}

void array_end_writing(Stream *stream, const BitWriter *writer) {
    Buffer *out = stream->encoder.out;
    out->size = writer->at - out->data + (writer->count > 0);
}

Status array_begin_reading(Context *ctx, const Stream *stream, ArrayBody *body) {
    TRY(stream_poll(ctx, stream));
    size_t size = stream->decoder.size - stream->decoder.at;
    uint8_t *copy;
    ALLOCATE_ZEROED(ctx, copy, size + READ_PADDING);
    memcpy(copy, stream->decoder.data + stream->decoder.at, size);
    *body = (ArrayBody){copy, copy + size};
    return STATUS_OK;
}

Status array_end_reading(Context *ctx, int64_t bits_left) {
    if (bits_left < 0) return damaged_array(ctx, "the codes end before the last symbol");
    return bits_left < 8 ? STATUS_OK : damaged_array(ctx, "bytes follow the last symbol");
}

/* The gaps between values, so that a range with no holes costs next to nothing. */
static Status code_alphabet(Context *ctx, Stream *stream, RankedArray *array) {
    NumberModel sizes = {0}, gaps = {0};
    bool reading = stream->mode == STREAM_READ;
    size_t size = array->alphabet_size = code_number(stream, &sizes, array->alphabet_size);
    if (size > MIN(array->length, MAX_ALPHABET) || (array->length && !size))
        return reading ? damaged_array(ctx, "the alphabet does not fit the number of symbols")
                       : fail(ctx, STATUS_INVALID, "symbols cannot have 2**31 distinct values");
    if (reading) ALLOCATE_ZEROED(ctx, array->alphabet, size);
    for (uint64_t rank = 0, next = 0; rank < size; rank++, next++) {
        if (rank % SYMBOLS_PER_POLL == 0) TRY(stream_poll(ctx, stream));
        next += code_number(stream, &gaps, array->alphabet[rank] - next);
        if (reading) array->alphabet[rank] = next;
    }
    return STATUS_OK;
}

Status array_encode(Context *ctx, ArrayMethod method, const RankedArray *given, int max_length,
                    Buffer *out) {
    RankedArray array = *given;
    Stream stream = stream_writer(ctx, out);
    TRY(code_alphabet(ctx, &stream, &array));
    if (array.alphabet_size < 2) return array_end_stream(ctx, &stream);
    switch (method) {
    case ARRAY_HUFFMAN: return huffman_encode_array(ctx, &stream, &array, max_length);
    case ARRAY_ARITHMETIC: return arithmetic_code_array(ctx, &stream, &array);
    case ARRAY_RLE: return rle_encode_array(ctx, &stream, &array);
    default: return lzw_encode_array(ctx, &stream, &array);
    }
}

static Status decode_ranks(Context *ctx, ArrayMethod method, Stream *stream,
                           const RankedArray *array) {
    if (array->alphabet_size < 2) return array_end_stream(ctx, stream);
    switch (method) {
    case ARRAY_HUFFMAN: return huffman_decode_array(ctx, stream, array);
    case ARRAY_ARITHMETIC: return arithmetic_code_array(ctx, stream, array);
    case ARRAY_RLE: return rle_decode_array(ctx, stream, array);
    default: return lzw_decode_array(ctx, stream, array);
    }
}

INLINE void look_up(const RankedArray *array, uint8_t *out, int item_size) {
    for (size_t i = 0; i < array->length; i++)
        memcpy(out + i * item_size, &array->alphabet[array->ranks[i]], item_size);
}

Status array_decode(Context *ctx, ArrayMethod method, const uint8_t *data, size_t size, void *out,
                    size_t length, int item_size) {
    RankedArray array = {.length = length};
    Stream stream = stream_reader(data, size);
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
