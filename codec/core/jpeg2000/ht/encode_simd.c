/* Encodes a cleanup pass (T.814, annex F), a vector of quads at a time. The codes of each pair are
 * joined in the vector and listed, so that only the packing of that list is serial. */
#include "jpeg2000/ht/vectors.h"
#include "jpeg2000/ht/write_streams.h"

/* Bits to be written, and their number. */
typedef struct {
    vi32 bits, lengths;
} Codes;

typedef struct {
    vu64 bits, lengths;
} PairCodes;

typedef struct {
    vi32 values[HT_QUAD_SAMPLES]; /* 2 (m - 1) plus the sign; rubbish where m is 0 */
    vi32 odd[HT_QUAD_SAMPLES];    /* 2m - 1, or 0 */
    vi32 significant, contexts, bounds, offsets;
    vi32 entries; /* of the encoder's table */
    int count;    /* how many are inside the block */
} Quads;

/* Together they have at most 32 bits, of which `a` has fewer. */
INLINE Codes join(Codes a, Codes b) {
    return (Codes){a.bits | b.bits << a.lengths, a.lengths + b.lengths};
}

INLINE PairCodes join_pairs(Codes codes) {
    vu64 bits = (vu64)codes.bits, lengths = (vu64)codes.lengths, first = lengths & UINT32_MAX;
    return (PairCodes){(bits & UINT32_MAX) | bits >> 32 << first, first + (lengths >> 32)};
}

/* Writes a whole vector of pieces. */
INLINE void store_pieces(uint64_t *to, PairCodes codes) {
    store_u8((uint8_t *)to, (vu8)(codes.bits << HT_PIECE_SHIFT | codes.lengths));
}

INLINE void interleave_codes(Codes a, Codes b, Codes out[2]) {
    vi32 bits[2], lengths[2];
    interleave_i32(a.bits, b.bits, bits);
    interleave_i32(a.lengths, b.lengths, lengths);
    UNROLL for (int i = 0; i < 2; i++) out[i] = (Codes){bits[i], lengths[i]};
}

/* As many samples go together as fit half of a piece. */
INLINE void put_magnitudes(Streams *streams, const Quads *quads) {
    enum { MOST = HT_PIECE_BITS / 2 };
    Codes samples[HT_QUAD_SAMPLES];
    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) {
        vi32 lengths = quads->bounds + ht_has_bit(quads->entries, HT_CODE_KNOWN_SHIFT + i);
        lengths &= quads->odd[i] > 0;
        samples[i] = (Codes){ht_low_bits(quads->values[i], lengths), lengths};
    }
    Codes left = join(samples[0], samples[1]), right = join(samples[2], samples[3]);

    if (LIKELY(!nonzero_mask_i32(left.lengths + right.lengths > MOST))) {
        store_pieces(streams->magnitudes, join_pairs(join(left, right)));
        streams->magnitudes += (quads->count + 1) / 2;
    } else if (!nonzero_mask_i32(quads->bounds > MOST / 2)) {
        Codes columns[2];
        interleave_codes(left, right, columns);
        for (int i = 0; i < 2; i++)
            store_pieces(streams->magnitudes + i * N32 / 2, join_pairs(columns[i]));
        streams->magnitudes += quads->count;
    } else {
        for (int q = 0; q < quads->count; q++)
            for (int i = 0; i < HT_QUAD_SAMPLES; i++)
                *streams->magnitudes++ =
                    (uint64_t)samples[i].bits[q] << HT_PIECE_SHIFT | samples[i].lengths[q];
    }
}

/* HT_OFFSETS, as arithmetic. */
INLINE void code_offsets(vi32 offsets, Codes *prefixes, Codes *suffixes) {
    vi32 is_long = offsets >= HT_OFFSETS[4].least, has_suffix = offsets >= HT_OFFSETS[3].least;
    prefixes->lengths = min_i32(offsets, splat_i32(HT_PREFIX_BITS));
    prefixes->bits = splat_i32(1) << prefixes->lengths >> 1 & ~is_long;
    suffixes->lengths = (is_long & HT_SUFFIX_BITS) | (has_suffix & 1);
    suffixes->bits = (offsets - select_i32(is_long, splat_i32(HT_OFFSETS[4].least),
                                           splat_i32(HT_OFFSETS[3].least))) &
                     has_suffix;
}

/* A pair has its two codes, then its two prefixes, and then its two suffixes. */
INLINE void put_codes(Streams *streams, const Quads *quads, Codes prefixes, Codes suffixes) {
    Codes codes = {quads->entries & 0xFF, quads->entries >> HT_CODE_LENGTH_SHIFT & 0xFF};
    PairCodes parts[] = {join_pairs(codes), join_pairs(prefixes), join_pairs(suffixes)};
    UNROLL for (int i = 1; i < COUNT_OF(parts); i++) {
        parts[0].bits |= parts[i].bits << parts[0].lengths;
        parts[0].lengths += parts[i].lengths;
    }
    store_pieces(streams->vlc, parts[0]);
    streams->vlc += (quads->count + 1) / 2;
}

/* Quads in context 0 have a MEL symbol. */
INLINE void put_later_quads(Streams *streams, const Quads *quads) {
    uint32_t has_symbol = ~nonzero_mask_i32(quads->contexts) & ((1u << quads->count) - 1);
    flat_put(&streams->symbols, extract_bits(nonzero_mask_i32(quads->significant), has_symbol),
             __builtin_popcount(has_symbol));
    Codes prefixes, suffixes;
    code_offsets(quads->offsets, &prefixes, &suffixes);
    put_codes(streams, quads, prefixes, suffixes);
}

#define PARTNER(i, k) (i ^ 1)
#define IS_SECOND(i, k) -(i % 2)

/* A pair with two offsets has one more symbol, which says whether both are large (7.3.6). */
INLINE void put_first_quads(Streams *streams, const Quads *quads) {
    vi32 offsets = quads->offsets, partners = REARRANGED_I32(offsets, offsets, PARTNER, 0);
    vi32 least = min_i32(offsets, partners), are_large = least > HT_SMALL_OFFSET;
    for (int q = 0; q < quads->count; q++) {
        flat_put(&streams->symbols, !quads->contexts[q] & (quads->significant[q] > 0),
                 !quads->contexts[q]);
        if (q % 2) flat_put(&streams->symbols, are_large[q] & 1, least[q] > 0);
    }
    Codes prefixes, suffixes;
    code_offsets(offsets - (are_large & HT_SMALL_OFFSET), &prefixes, &suffixes);
    /* After a large offset, a small one takes one bit. */
    vi32 is_one_bit =
        (vi32){EACH_I32(IS_SECOND, 0)} & (partners > HT_SMALL_OFFSET) & (offsets > 0) & ~are_large;
    prefixes.bits = select_i32(is_one_bit, offsets >> 1, prefixes.bits);
    prefixes.lengths = select_i32(is_one_bit, splat_i32(1), prefixes.lengths);
    put_codes(streams, quads, prefixes, suffixes);
}

/* A row's room may end after the first of the two vectors. */
INLINE void load_row(const uint32_t *row, ptrdiff_t x, int stride, vi32 words[2]) {
    bool has_second = 2 * N32 <= LIFTING_VECTOR || x + N32 < stride;
    words[0] = load_i32((const int32_t *)row + x);
    words[1] = has_second ? load_i32((const int32_t *)row + x + N32) : splat_i32(0);
}

INLINE void find_samples(Quads *quads, const vi32 upper[2], const vi32 lower[2], int lowest_bit) {
    vi32 words[2][2];
    deinterleave_i32(upper[0], upper[1], words[0]);
    deinterleave_i32(lower[0], lower[1], words[1]);
    quads->significant = splat_i32(0);
    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) {
        vi32 word = words[i % 2][i / 2];
        vi32 twice = (word & INT32_MAX) >> lowest_bit << 1;
        quads->odd[i] = max_i32(twice - 1, splat_i32(0));
        quads->values[i] = quads->odd[i] - 1 - (word >> 31);
        quads->significant |= (twice > 0) & 1 << i;
    }
}

/* Sets the bounds and offsets, and returns which samples have an exponent at a bound that has an
 * offset. */
INLINE vi32 find_bounds(Quads *quads, vi32 above) {
    const vi32 *odd = quads->odd;
    vi32 has_several = (quads->significant & (quads->significant - 1)) > 0;
    vi32 predicted = ht_predicted_bound(above, has_several);
    vi32 highest = ht_highest_bit(odd[0] | odd[1] | odd[2] | odd[3] | 1);
    quads->bounds = max_i32(highest + 1, predicted);
    quads->offsets = quads->bounds - predicted;
    vi32 peaks = {0};
    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) peaks |= odd[i] >> highest << i;
    return peaks & (quads->offsets > 0);
}

INLINE void encode_row(HtEncoder *encoder, Streams *streams, const uint32_t *rows, int width, int y,
                       int lowest_bit, HtRowKind kind) {
    const HtEdge *above = &encoder->edges[y % 2];
    HtEdge *edge = &encoder->edges[!(y % 2)];
    int count = ceil_div(width, 2), stride = jpeg2000_block_stride(width);
    const vi32 zero = {0};
    vi32 before = zero; /* what the last quads add to the contexts of those after them */
    for (ptrdiff_t q = 0; q < count; q += N32) {
        int inside = MIN(count - q, N32);
        vi32 upper[2], lower[2];
        load_row(rows, 2 * q, stride, upper);
        load_row(rows + stride, 2 * q, stride, lower);
        vi32 left = ht_above_corner(above, q), right = ht_above_corner(above, q + 1);

        vi32 magnitudes = ((upper[0] | upper[1] | lower[0] | lower[1]) & INT32_MAX) >> lowest_bit;
        if (!nonzero_mask_i32(magnitudes | left | right | SLID_I32(before, zero, 1))) {
            flat_put(&streams->symbols, 0, inside);
            ht_set_edge(edge, q, zero, zero);
            before = zero;
            continue;
        }

        Quads quads = {.count = inside};
        find_samples(&quads, upper, lower, lowest_bit);
        ht_set_edge(edge, q, quads.odd[1], quads.odd[3]);
        vi32 peaks = find_bounds(&quads, left | right);

        vi32 for_next = kind == HT_FIRST_ROW ? HT_FIRST_ROW_CONTEXT(quads.significant)
                                             : HT_LATER_ROW_CONTEXT(quads.significant);
        quads.contexts = SLID_I32(before, for_next, 1) | ((left > 0) & HT_ABOVE_LEFT) |
                         ((right > 0) & HT_ABOVE_RIGHT);
        /* Past the end, context 0 and no samples give no code. */
        quads.contexts &= (vi32){EACH_I32(COUNTING_FROM, 0)} < inside;
        before = for_next;
        vi32 places = (quads.contexts * HT_PATTERNS + quads.significant) * HT_PATTERNS + peaks;
        quads.entries = gather_i32(encoder->quad_codes[kind], places);

        if (kind == HT_FIRST_ROW) put_first_quads(streams, &quads);
        else put_later_quads(streams, &quads);
        put_magnitudes(streams, &quads);
    }
}

static size_t encode_cleanup(HtEncoder *encoder, const Jpeg2000BlockShape *shape,
                             const uint32_t *words, int lowest_bit) {
    int width = shape->width, stride = jpeg2000_block_stride(width);
    for (int i = 0; i < 2; i++) ht_clear_edge(&encoder->edges[i], ceil_div(width, 2));
    Streams streams = open_streams(encoder);
    encode_row(encoder, &streams, words, width, 0, lowest_bit, HT_FIRST_ROW);
    for (int y = 1; 2 * y < shape->height; y++)
        encode_row(encoder, &streams, words + 2 * y * stride, width, y, lowest_bit, HT_LATER_ROWS);

    /* Without a significant sample, each vector of quads was passed over. */
    if (streams.magnitudes == encoder->magnitude_pieces) return 0;
    size_t size = write_magnitudes(encoder, encoder->segment, streams.magnitudes);
    return size + write_suffix(encoder, encoder->segment + size, streams);
}

const HtEncodeKernels TIERED(ht_encode) = {encode_cleanup};
