/* The serial half of decoding a cleanup pass: from the MEL and VLC streams to rows of quads
 * (T.814, 7.3.4 to 7.3.6).
 *
 * Each code's length says where the next one starts, so a pair of quads is a chain of three
 * look-ups. All else is kept off that chain, and none of it branches on a code. */
#pragma once

#include "jpeg2000/ht/decoder.h"
#include "jpeg2000/ht/vectors.h"

typedef struct {
    uint64_t bits; /* the next is the lowest */
    unsigned count;
    const uint8_t *at;
} FlatReader;

/* Makes at least 56 bits available, in the way of bits_refill. */
INLINE void flat_refill(FlatReader *reader) {
    reader->bits |= load_le64(reader->at) << reader->count;
    reader->at += (63 - reader->count) >> 3;
    reader->count |= 56;
}

INLINE void flat_skip(FlatReader *reader, unsigned count) {
    reader->bits >>= count;
    reader->count -= count;
}

typedef struct {
    FlatReader vlc;
    MelReader mel;
    int16_t *symbol, *decoded_end; /* in the decoder's symbols, which start as zeros */
} QuadReader;

/* Decodes MEL symbols until `count` are ready. Those that the block has no use for do no harm. */
INLINE void decode_symbols(QuadReader *reader, int count) {
    while (reader->decoded_end < reader->symbol + count) {
        bool has_one;
        reader->decoded_end += mel_read(&reader->mel, &has_one);
        *reader->decoded_end = has_one * HT_SYMBOL_ONE;
        reader->decoded_end += has_one;
    }
}

/* Keeps the compiler from moving the early part of an address's sum onto the chain. */
#define SETTLE(pointer) __asm__("" : "+r"(pointer))

INLINE uint32_t read_quad(QuadReader *reader, const uint32_t *table, uint64_t bits, size_t above,
                          uint32_t left) {
    size_t context = above | (left & HT_CONTEXT_MASK);
    const uint32_t *codes = table + *reader->symbol;
    SETTLE(codes);
    reader->symbol += context == 0;
    uint32_t quad = codes[context | (bits & (HT_CODES - 1))];
    flat_skip(&reader->vlc, quad & HT_LENGTH_MASK);
    return quad;
}

INLINE HtOffsetPair const *offset_pair(const HtDecoder *decoder, uint64_t bits, uint32_t first,
                                       uint32_t second) {
    const HtOffsetPair *pairs = decoder->offset_pairs + (first & HT_HAS_OFFSET);
    SETTLE(pairs);
    return pairs + (2 * (second & HT_HAS_OFFSET) | (bits & (HT_HAS_OFFSET - 1)));
}

INLINE void read_offsets(FlatReader *vlc, const HtOffsetPair *pair, uint32_t offsets[2]) {
    uint32_t suffixes = vlc->bits >> pair->prefixes_length;
    offsets[0] = pair->least[0] + (suffixes & pair->suffix_masks[0]);
    offsets[1] = pair->least[1] + (suffixes >> pair->first_suffix_length & pair->suffix_masks[1]);
    flat_skip(vlc, pair->length);
}

/* For a pair of the first row in which both quads have an offset. */
INLINE void read_first_row_offsets(const HtDecoder *decoder, QuadReader *reader,
                                   uint32_t offsets[2]) {
    FlatReader *vlc = &reader->vlc;
    HtOffsetPair pair = *offset_pair(decoder, vlc->bits, HT_HAS_OFFSET, HT_HAS_OFFSET);
    if (*reader->symbol++) {
        pair.least[0] += HT_SMALL_OFFSET;
        pair.least[1] += HT_SMALL_OFFSET;
    } else if (pair.least[0] > HT_SMALL_OFFSET) {
        /* The second is small then, and one bit takes the place of its prefix. */
        pair.least[1] = 1 + (vlc->bits >> HT_PREFIX_BITS & 1);
        pair.suffix_masks[1] = 0;
        pair.prefixes_length = HT_PREFIX_BITS + 1;
        pair.length = pair.prefixes_length + pair.first_suffix_length;
    }
    read_offsets(vlc, &pair, offsets);
}

/* How many quads from here are *quiet*, with context 0 and a symbol of zero; up to 2 N16. */
INLINE int count_quiet(const int16_t *contexts, const int16_t *symbols) {
    uint64_t loud = nonzero_mask(load_i16(contexts) | load_i16(symbols),
                                 load_i16(contexts + N16) | load_i16(symbols + N16));
    return loud ? __builtin_ctzll(loud) : 2 * N16;
}

/* Fills in the decoder's quads. Its contexts end in one that is not 0. */
INLINE void read_quad_row(HtDecoder *decoder, QuadReader *reader, ptrdiff_t count, HtRowKind kind) {
    const uint32_t *table = decoder->quad_codes[kind];
    const int16_t *contexts = decoder->contexts;
    int32_t *quads = decoder->quads + HT_EDGE_MARGIN;

    uint32_t second = 0;
    for (ptrdiff_t q = 0; q < count;) {
        /* The next four are quiet. */
        if (!(load_le64(contexts + q) | load_le64(reader->symbol) | (second & HT_CONTEXT_MASK))) {
            int quiet = count_quiet(contexts + q, reader->symbol) & ~1;
            q += quiet;
            reader->symbol += quiet;
            continue;
        }
        /* The pair before has left enough bits for one code, which need not wait for more. */
        uint64_t bits = reader->vlc.bits;
        flat_refill(&reader->vlc);
        uint32_t first = read_quad(reader, table, bits, contexts[q], second);
        second = LIKELY(q + 1 < count)
                     ? read_quad(reader, table, reader->vlc.bits, contexts[q + 1], first)
                     : 0;

        uint32_t offsets[2];
        if (kind == HT_FIRST_ROW && (first & second & HT_HAS_OFFSET))
            read_first_row_offsets(decoder, reader, offsets);
        else
            read_offsets(&reader->vlc, offset_pair(decoder, reader->vlc.bits, first, second),
                         offsets);
        quads[q++] = first | offsets[0] << HT_OFFSET_SHIFT;
        quads[q++] = second | offsets[1] << HT_OFFSET_SHIFT;
    }
}

/* As a function of its own, this has the registers to itself. */
static NOINLINE void read_later_row(HtDecoder *decoder, QuadReader *reader, int count) {
    QuadReader copy = {.vlc = reader->vlc, .symbol = reader->symbol};
    read_quad_row(decoder, &copy, count, HT_LATER_ROWS);
    reader->vlc = copy.vlc;
    reader->symbol = copy.symbol;
}

/* From a row's quads, sets the contexts for the next. */
INLINE void set_contexts(HtDecoder *decoder, int count) {
    enum { LOWER_LEFT = 2 << HT_SIGNIFICANT_SHIFT, LOWER_RIGHT = 8 << HT_SIGNIFICANT_SHIFT };
    for (ptrdiff_t q = 0; q < count; q += N16) {
        vi32 contexts[2];
        UNROLL for (int half = 0; half < 2; half++) {
            const int32_t *quads = decoder->quads + HT_EDGE_MARGIN + q + half * N32;
            vi32 left = (load_i32(quads - 1) & LOWER_RIGHT) | (load_i32(quads) & LOWER_LEFT);
            vi32 right = (load_i32(quads) & LOWER_RIGHT) | (load_i32(quads + 1) & LOWER_LEFT);
            contexts[half] = ((left != 0) & HT_ABOVE_LEFT << HT_CONTEXT_SHIFT) |
                             ((right != 0) & HT_ABOVE_RIGHT << HT_CONTEXT_SHIFT);
        }
        store_i16(decoder->contexts + q, narrow_i32(contexts[0], contexts[1]));
    }
    decoder->contexts[count] = HT_CONTEXT_MASK;
}
