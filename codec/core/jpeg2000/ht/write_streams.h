/* The three streams of a cleanup pass, from flat bits to one segment (T.814, 7.1.1 and F.4). */
#pragma once

#include "jpeg2000/ht/encoder.h"
#include "jpeg2000/ht/mel.h"
#include "jpeg2000/ht/stuffing.h"

typedef struct {
    uint8_t *flat;
    size_t position;
    uint64_t last; /* the bits of the unfinished byte */
} FlatWriter;

/* `value` has no bits above `count`, which is at most HT_PIECE_BITS. Zeros are left after it. */
INLINE void flat_put(FlatWriter *writer, uint64_t value, size_t count) {
    size_t used = writer->position % 8;
    writer->last |= value << used;
    store_le64(writer->flat + writer->position / 8, writer->last);
    writer->last >>= (used + count) / 8 * 8;
    writer->position += count;
}

typedef struct {
    uint64_t *vlc, *magnitudes; /* the ends of the encoder's lists of pieces */
    FlatWriter symbols;
} Streams;

INLINE Streams open_streams(HtEncoder *encoder) {
    Streams streams = {encoder->vlc_pieces, encoder->magnitude_pieces, {encoder->symbols}};
    *streams.vlc++ = ((1 << HT_LENGTH_NIBBLE) - 1) << HT_PIECE_SHIFT | HT_LENGTH_NIBBLE;
    return streams;
}

INLINE HtStuffed write_pieces(HtEncoder *encoder, uint8_t *bytes, const uint64_t *piece,
                              const uint64_t *end, uint8_t padding, HtDirection direction) {
    FlatWriter writer = {encoder->flat + 1};
    for (; piece < end; piece++) flat_put(&writer, *piece >> HT_PIECE_SHIFT, (uint8_t)*piece);
    size_t count = writer.position;
    flat_put(&writer, padding, 8);
    return ht_stuff(bytes, writer.flat, count, direction);
}

/* A decoder supplies a last 0xFF, which must not come before the next stream. */
static size_t write_magnitudes(HtEncoder *encoder, uint8_t *bytes, const uint64_t *end) {
    size_t size =
        write_pieces(encoder, bytes, encoder->magnitude_pieces, end, 0xFF, HT_FORWARD).size;
    return size - (size && bytes[size - 1] == 0xFF);
}

/* The last byte is not 0xFF, and its spare bits are its lowest. */
static HtStuffed write_mel(uint8_t *bytes, FlatWriter symbols) {
    size_t count = symbols.position, size = 0;
    /* With zeros after the end, the last run is a whole one. */
    flat_put(&symbols, 0, HT_PIECE_BITS);
    uint64_t bits = 0;
    unsigned pending = 0, byte_bits = 8, state = 0;
    for (size_t position = 0; position < count;) {
        /* A few codes at a time spare a branch on each byte. */
        while (pending < HT_PIECE_BITS && position < count) {
            unsigned exponent = mel_exponent(state);
            uint64_t next = load_le64(symbols.flat + position / 8) >> position % 8;
            unsigned zeros = __builtin_ctzll(next | (uint64_t)1 << (1 << exponent));
            unsigned whole_run = zeros >> exponent, dropped = exponent & -whole_run;
            bits = (bits << (exponent + 1) | zeros) >> dropped;
            pending += exponent + 1 - dropped;
            position += zeros + !whole_run;
            state = mel_next_state(state, whole_run);
        }
        while (pending >= byte_bits) {
            pending -= byte_bits;
            bytes[size] = bits >> pending & ((1 << byte_bits) - 1);
            byte_bits = 8 - (bytes[size++] == 0xFF);
        }
    }
    if (!pending && byte_bits == 8) return (HtStuffed){size, 0};
    bytes[size] = (bits & ((1 << pending) - 1)) << (byte_bits - pending);
    return (HtStuffed){size + 1, byte_bits - pending};
}

/* Writes the MEL bytes, the VLC bytes and their size, which it returns. */
static size_t write_suffix(HtEncoder *encoder, uint8_t *bytes, Streams streams) {
    HtStuffed mel = write_mel(bytes, streams.symbols);
    HtStuffed vlc =
        write_pieces(encoder, encoder->vlc, encoder->vlc_pieces, streams.vlc, 0, HT_BACKWARD);

    /* The streams share their last byte if they agree on the bits that both use. */
    if (mel.size) {
        uint8_t *mel_last = bytes + mel.size - 1, *vlc_last = encoder->vlc + vlc.size - 1;
        uint8_t used_by_both = 0xFF << mel.spare_bits & 0xFF >> vlc.spare_bits;
        uint8_t shared = *mel_last | *vlc_last;
        if (!((*mel_last ^ *vlc_last) & used_by_both) && shared != 0xFF) {
            *mel_last = shared;
            vlc.size--;
        }
    }
    ht_copy_reversed(bytes + mel.size, encoder->vlc, vlc.size);

    size_t size = mel.size + vlc.size + 1;
    assert(size <= HT_MAX_SUFFIX_BYTES);
    bytes[size - 2] = (bytes[size - 2] & 0xF0) | (size & 0xF);
    bytes[size - 1] = size >> HT_LENGTH_NIBBLE;
    return size;
}
