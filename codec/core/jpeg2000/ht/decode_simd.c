/* Decodes a cleanup pass (T.814, 7.3). The quads of a row say how many MagSgn bits each sample has,
 * so a running sum finds them all, and a vector of quads is decoded at once. */
#include "jpeg2000/ht/read_quads.h"
#include "jpeg2000/ht/stuffing.h"

enum {
    MIN_SUFFIX_BYTES = 2,
    /* An encoder leaves out a last MagSgn byte of 0xFF, and so the short byte after it. */
    IMPLIED_ONES = 15,
};

typedef struct {
    const uint8_t *flat;
    size_t position;
    int lowest_bit;
    vi32 damage; /* in the sign bits */
} MagnitudeReader;

/* The 32 bits at each of the positions, which lie in the first `vectors` vectors at `from`. */
INLINE vi32 fetch_bits(const uint8_t *from, vi32 positions, int vectors) {
    vi32 places = positions >> 5, shifts = positions & 31;
    vi32 low = pick_i32(from, places), high = pick_i32(from + 4, places);
    for (int i = 1; i < vectors; i++) {
        vi32 is_later = places >= i * N32;
        low = select_i32(is_later, pick_i32(from + i * N8, places), low);
        high = select_i32(is_later, pick_i32(from + i * N8 + 4, places), high);
    }
    return (vi32)((vu32)low >> (vu32)shifts) | high << 1 << (shifts ^ 31);
}

/* Takes `lengths` bits for each sample, and leaves rubbish above them. */
INLINE void read_bits(MagnitudeReader *reader, const vi32 lengths[HT_QUAD_SAMPLES],
                      vi32 bits[HT_QUAD_SAMPLES]) {
    vi32 totals = lengths[0] + lengths[1] + lengths[2] + lengths[3];
    vi32 ends = running_sum_i32(totals);
    vi32 positions = ends - totals + (int)(reader->position % 8);
    const uint8_t *from = reader->flat + reader->position / 8;
    reader->position += ends[N32 - 1];

    if (LIKELY(!nonzero_mask_i32(totals > 32))) {
        bits[0] = fetch_bits(from, positions, 1);
        UNROLL for (int i = 1; i < HT_QUAD_SAMPLES; i++) bits[i] = bits[i - 1] >> lengths[i - 1];
        return;
    }
    int vectors = (ends[N32 - 1] + 7) / (8 * N8) + 1;
    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) {
        bits[i] = fetch_bits(from, positions, vectors);
        positions += lengths[i];
    }
}

/* Gives each sample's word, and its 2m - 1 (7.3.8). */
INLINE void decode_samples(MagnitudeReader *reader, vi32 quads, vi32 above,
                           vi32 words[HT_QUAD_SAMPLES], vi32 odd[HT_QUAD_SAMPLES]) {
    vi32 bound = ht_predicted_bound(above, ht_has_bit(quads, HT_SEVERAL_SHIFT));
    bound += quads >> HT_OFFSET_SHIFT;
    /* This also keeps each length below 32. */
    vi32 max_bound = splat_i32(32 - reader->lowest_bit);
    reader->damage |= max_bound - bound;
    bound = min_i32(bound, max_bound);

    vi32 significant[HT_QUAD_SAMPLES], lengths[HT_QUAD_SAMPLES], bits[HT_QUAD_SAMPLES];
    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) {
        significant[i] = ht_has_bit(quads, HT_SIGNIFICANT_SHIFT + i);
        lengths[i] = (bound + ht_has_bit(quads, HT_KNOWN_SHIFT + i)) & significant[i];
    }
    read_bits(reader, lengths, bits);

    UNROLL for (int i = 0; i < HT_QUAD_SAMPLES; i++) {
        /* The bits are 2 (m - 1) plus the sign, and 2m + 1 is the middle of what m may be. */
        vi32 implied = (quads >> (HT_ONES_SHIFT + i) & 1) << lengths[i];
        odd[i] = (ht_low_bits(bits[i], lengths[i]) | implied | 1) & significant[i];
        vi32 magnitude = (odd[i] + 2) << (reader->lowest_bit - 1);
        reader->damage |= magnitude;
        words[i] = (magnitude | bits[i] << 31) & significant[i];
    }
}

/* A row's room may end after the first of the two vectors. */
INLINE void store_row(uint32_t *row, ptrdiff_t x, int stride, vi32 left, vi32 right) {
    vi32 words[2];
    interleave_i32(left, right, words);
    store_i32((int32_t *)row + x, words[0]);
    if (2 * N32 <= LIFTING_VECTOR || x + N32 < stride)
        store_i32((int32_t *)row + x + N32, words[1]);
}

/* Turns the decoder's quads into two rows of words, and clears them. */
INLINE void decode_row(HtDecoder *decoder, MagnitudeReader *reader, int y, int count,
                       uint32_t *rows, int stride) {
    const HtEdge *above = &decoder->edges[y % 2];
    HtEdge *edge = &decoder->edges[!(y % 2)];
    for (ptrdiff_t q = 0; q < count; q += N32) {
        vi32 quads = load_i32(decoder->quads + HT_EDGE_MARGIN + q);
        store_i32(decoder->quads + HT_EDGE_MARGIN + q, splat_i32(0));
        vi32 words[HT_QUAD_SAMPLES] = {0}, odd[HT_QUAD_SAMPLES] = {0};
        if (nonzero_mask_i32(quads))
            decode_samples(reader, quads, ht_above_corner(above, q) | ht_above_corner(above, q + 1),
                           words, odd);
        ht_set_edge(edge, q, odd[1], odd[3]);
        store_row(rows, 2 * q, stride, words[0], words[2]);
        store_row(rows + stride, 2 * q, stride, words[1], words[3]);
    }
}

/* Returns the number of flat bits, as does the next. */
static size_t unstuff_forward(HtDecoder *decoder, const uint8_t *bytes, size_t size) {
    assert(size <= HT_MAGNITUDE_BYTES);
    memcpy(decoder->stuffed + 1, bytes, size);
    return ht_unstuff(decoder->forward, decoder->stuffed + 1, size, HT_FORWARD);
}

static size_t unstuff_backward(HtDecoder *decoder, const uint8_t *bytes, size_t size) {
    assert(size <= HT_MAX_SUFFIX_BYTES);
    ht_copy_reversed(decoder->stuffed + 1, bytes, size);
    return ht_unstuff(decoder->backward, decoder->stuffed + 1, size, HT_BACKWARD);
}

/* Sets the bits of `flat` from `position` on, as far as the end of the byte, to those of `fill`. */
static void pad_byte(uint8_t *flat, size_t position, uint8_t fill) {
    uint8_t padding = 0xFF << position % 8;
    flat[position / 8] = (flat[position / 8] & ~padding) | (fill & padding);
}

static void decode_rows(HtDecoder *decoder, const Jpeg2000BlockShape *shape,
                        QuadReader *quad_reader, MagnitudeReader *magnitude_reader,
                        uint32_t *words) {
    int count = ceil_div(shape->width, 2), rows = ceil_div(shape->height, 2);
    int stride = jpeg2000_block_stride(shape->width);
    memset(decoder->symbols, 0, (count * rows + count / 2) * sizeof *decoder->symbols);
    memset(decoder->contexts, 0, count * sizeof *decoder->contexts);
    decoder->contexts[count] = HT_CONTEXT_MASK;
    for (int i = 0; i < 2; i++) ht_clear_edge(&decoder->edges[i], count);

    /* Copies can stay in registers. */
    QuadReader quads = *quad_reader;
    MagnitudeReader magnitudes = *magnitude_reader;
    for (int y = 0; y < rows; y++) {
        decode_symbols(&quads, y == 0 ? count + count / 2 : count);
        if (y == 0) read_quad_row(decoder, &quads, count, HT_FIRST_ROW);
        else read_later_row(decoder, &quads, count);
        set_contexts(decoder, count);
        decode_row(decoder, &magnitudes, y, count, words + 2 * y * stride, stride);
    }
    *quad_reader = quads;
    *magnitude_reader = magnitudes;
}

/* The segment has MagSgn bytes, and then a suffix in which the MEL bytes run forward and the VLC
 * bytes backward. Its last 12 bits are the suffix's size, and read as ones (7.1.1). */
static bool decode_cleanup(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words) {
    const uint8_t *data = block->segments[0].data;
    size_t size = block->segments[0].size;
    if (size < MIN_SUFFIX_BYTES) return false;
    size_t suffix_size = data[size - 1] << HT_LENGTH_NIBBLE | (data[size - 2] & 0xF);
    if (suffix_size < MIN_SUFFIX_BYTES || suffix_size > MIN(size, HT_MAX_SUFFIX_BYTES))
        return false;
    size_t prefix_size = size - suffix_size;

    uint8_t *suffix = memcpy(decoder->suffix, data + prefix_size, --suffix_size);
    suffix[suffix_size - 1] |= 0xF;
    size_t vlc_bits = unstuff_backward(decoder, suffix, suffix_size);
    QuadReader quads = {
        .vlc = {.at = decoder->backward},
        .mel = {.at = suffix, .end = suffix + suffix_size},
        .symbol = decoder->symbols,
        .decoded_end = decoder->symbols,
    };
    flat_refill(&quads.vlc);
    flat_skip(&quads.vlc, HT_LENGTH_NIBBLE);

    size_t magnitude_bits = unstuff_forward(decoder, data, MIN(prefix_size, HT_MAGNITUDE_BYTES));
    pad_byte(decoder->forward, magnitude_bits, 0xFF);
    store_le64(decoder->forward + magnitude_bits / 8 + 1, UINT64_MAX);
    MagnitudeReader magnitudes = {
        .flat = decoder->forward,
        .lowest_bit = JPEG2000_TOP_BIT - block->zero_planes,
    };

    decode_rows(decoder, &block->shape, &quads, &magnitudes, words);
    return (size_t)(quads.vlc.at - decoder->backward) * 8 - quads.vlc.count <= vlc_bits &&
           magnitudes.position <= magnitude_bits + IMPLIED_ONES &&
           !nonzero_mask_i32(magnitudes.damage >> 31);
}

/* Zeros follow the end of both streams (7.1.5 and 7.1.6). */
static void pad_refinement(uint8_t *flat, size_t count) {
    pad_byte(flat, count, 0);
    memset(flat + count / 8 + 1, 0, HT_REFINEMENT_BYTES - count / 8);
}

static void unstuff_refinement(HtDecoder *decoder, const Jpeg2000Segment *segment) {
    size_t size = MIN(segment->size, HT_REFINEMENT_BYTES);
    const uint8_t *end = segment->data + segment->size;
    pad_refinement(decoder->forward, unstuff_forward(decoder, segment->data, size));
    pad_refinement(decoder->backward, unstuff_backward(decoder, end - size, size));
}

const HtDecodeKernels TIERED(ht_decode) = {decode_cleanup, unstuff_refinement};
