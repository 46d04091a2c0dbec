#include "indices/stream.h"

enum {
    FIRST_ROOM = 2 * INDEX_SEGMENT * INDEX_MAX_BYTES,
    SPREAD_MEMORY_BITS = 3,      /* a spread is the mean of about the last 8 differences */
    MAX_SPREAD_SAMPLE = 1 << 18, /* keeps the bin within INDEX_MAX_TAIL_BIN */
};

static void start(IndexStream *stream, Context *ctx, const uint16_t *priors, bool writing) {
    stream->ctx = ctx;
    stream->writing = writing;
    for (int i = 0; i < COUNT_OF(stream->chances); i++)
        index_reset_chances(stream->chances[i], priors);
}

Status index_start_writing(IndexStream *stream, Context *ctx, const uint16_t *priors) {
    start(stream, ctx, priors, true);
    stream->bytes = (Buffer){0};
    TRY(buffer_reserve(ctx, &stream->bytes, FIRST_ROOM));
    stream->encoder = range_start(stream->bytes.data);
    return STATUS_OK;
}

Status index_reserve(IndexStream *stream, size_t indices) {
    if (!stream->writing) return STATUS_OK;
    Buffer *bytes = &stream->bytes;
    bytes->size = (size_t)(stream->encoder.at - bytes->data);
    TRY(buffer_reserve(stream->ctx, bytes, indices * INDEX_MAX_BYTES));
    stream->encoder.at = bytes->data + bytes->size; /* the bytes may have moved */
    return STATUS_OK;
}

Status index_finish_writing(IndexStream *stream, bool counted, Buffer *out) {
    assert(stream->writing);
    TRY(index_reserve(stream, 1));
    size_t size = (size_t)(range_finish(&stream->encoder) - stream->bytes.data);
    if (counted) TRY(buffer_append_varint(stream->ctx, out, size));
    TRY(buffer_append(stream->ctx, out, stream->bytes.data, size));
    memory_release(stream->ctx, stream->bytes.data);
    return STATUS_OK;
}

void index_start_reading(IndexStream *stream, Context *ctx, const uint16_t *priors,
                         const uint8_t *data, size_t size) {
    start(stream, ctx, priors, false);
    stream->decoder = range_open(data, size);
}

/* The bin is the place of the spread's top bit, followed by the two bits below that. */
static IndexBins bins_of_spread(uint32_t spread) {
    int octave = bit_length(spread | INDEX_BINS_PER_OCTAVE) - 1;
    int fraction = (spread >> (octave - INDEX_OCTAVE_BIN_BITS)) % INDEX_BINS_PER_OCTAVE;
    int bin = octave * INDEX_BINS_PER_OCTAVE + fraction;
    return (IndexBins){.zero = MIN(bin, INDEX_ZERO_BINS - 1), .tail = bin};
}

int32_t index_code_value(IndexStream *stream, int32_t value, int32_t guess, uint32_t *spread) {
    IndexBins bins = bins_of_spread(*spread);
    int32_t *chances = stream->chances[1];
    int32_t difference = value - guess;
    if (stream->writing) index_write(&stream->encoder, chances, bins, 0, difference);
    else difference = index_read(&stream->decoder, chances, bins, 0);

    uint32_t size = difference < 0 ? -(uint32_t)difference : (uint32_t)difference;
    *spread -= *spread >> SPREAD_MEMORY_BITS;
    *spread += MIN(size, MAX_SPREAD_SAMPLE) << (INDEX_SPREAD_BITS - SPREAD_MEMORY_BITS);
    return guess + difference;
}

void index_code_field(IndexStream *stream, int *value, IndexField field) {
    const int least = field.least, bits = field.bits;
    assert(bits <= INDEX_RAW_PIECE_BITS);
    const uint32_t mask = (1u << bits) - 1;
    if (stream->writing) {
        assert((uint32_t)(*value - least) <= mask);
        range_encode_bits(&stream->encoder, *value - least, bits);
    } else {
        /* Damaged data can give more bits than were asked for. */
        *value = least + (int)(range_decode_bits(&stream->decoder, bits) & mask);
    }
}
