#include "wavelet/stream.h"

enum {
    FIRST_ROOM = 2 * WAVELET_SEGMENT * WAVELET_MAX_INDEX_BYTES,
    SPREAD_MEMORY_BITS = 3,      /* a spread is the mean of about the last 8 differences */
    MAX_SPREAD_SAMPLE = 1 << 18, /* keeps the bin within WAVELET_MAX_TAIL_BIN */
};

static void start(WaveletStream *stream, Context *ctx, const WaveletModel *model, bool writing) {
    stream->ctx = ctx;
    stream->writing = writing;
    for (int i = 0; i < COUNT_OF(stream->chances); i++)
        wavelet_reset_chances(stream->chances[i], model);
}

Status wavelet_start_writing(WaveletStream *stream, Context *ctx, const WaveletModel *model) {
    start(stream, ctx, model, true);
    stream->bytes = (Buffer){0};
    TRY(buffer_reserve(ctx, &stream->bytes, FIRST_ROOM));
    stream->encoder = range_start(stream->bytes.data);
    return STATUS_OK;
}

Status wavelet_reserve(WaveletStream *stream, size_t indices) {
    if (!stream->writing) return STATUS_OK;
    Buffer *bytes = &stream->bytes;
    bytes->size = (size_t)(stream->encoder.at - bytes->data);
    TRY(buffer_reserve(stream->ctx, bytes, indices * WAVELET_MAX_INDEX_BYTES));
    stream->encoder.at = bytes->data + bytes->size; /* the bytes may have moved */
    return STATUS_OK;
}

static Status append_varint(Context *ctx, Buffer *out, size_t value) {
    for (; value > 127; value >>= 7) TRY(buffer_append(ctx, out, &(uint8_t){value | 128}, 1));
    return buffer_append(ctx, out, &(uint8_t){value}, 1);
}

Status wavelet_finish_writing(WaveletStream *stream, bool counted, Buffer *out) {
    assert(stream->writing);
    TRY(wavelet_reserve(stream, 1));
    size_t size = (size_t)(range_finish(&stream->encoder) - stream->bytes.data);
    if (counted) TRY(append_varint(stream->ctx, out, size));
    TRY(buffer_append(stream->ctx, out, stream->bytes.data, size));
    memory_release(stream->ctx, stream->bytes.data);
    return STATUS_OK;
}

void wavelet_start_reading(WaveletStream *stream, Context *ctx, const WaveletModel *model,
                           const uint8_t *data, size_t size) {
    start(stream, ctx, model, false);
    stream->decoder = range_open(data, size);
}

/* The bin is the place of the spread's top bit, followed by the two bits below that. */
static WaveletBins bins_of_spread(uint32_t spread) {
    int octave = bit_length(spread | WAVELET_BINS_PER_OCTAVE) - 1;
    int fraction = (spread >> (octave - WAVELET_OCTAVE_BIN_BITS)) % WAVELET_BINS_PER_OCTAVE;
    int bin = octave * WAVELET_BINS_PER_OCTAVE + fraction;
    return (WaveletBins){.zero = MIN(bin, WAVELET_ZERO_BINS - 1), .tail = bin};
}

int32_t wavelet_code_value(WaveletStream *stream, int32_t value, int32_t guess, uint32_t *spread) {
    WaveletBins bins = bins_of_spread(*spread);
    int32_t *chances = stream->chances[1];
    int32_t difference = value - guess;
    if (stream->writing) wavelet_write_index(&stream->encoder, chances, bins, 0, difference);
    else difference = wavelet_read_index(&stream->decoder, chances, bins, 0);

    uint32_t size = difference < 0 ? -(uint32_t)difference : (uint32_t)difference;
    *spread -= *spread >> SPREAD_MEMORY_BITS;
    *spread += MIN(size, MAX_SPREAD_SAMPLE) << (WAVELET_SPREAD_BITS - SPREAD_MEMORY_BITS);
    return guess + difference;
}

void wavelet_code_field(WaveletStream *stream, int *value, int least, int bits) {
    assert(bits <= WAVELET_RAW_PIECE_BITS);
    const uint32_t mask = (1u << bits) - 1;
    if (stream->writing) {
        assert((uint32_t)(*value - least) <= mask);
        range_encode_bits(&stream->encoder, *value - least, bits);
    } else {
        /* Damaged data can give more bits than were asked for. */
        *value = least + (int)(range_decode_bits(&stream->decoder, bits) & mask);
    }
}
