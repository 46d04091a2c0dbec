/* Decodes the SigProp and MagRef passes (T.814, 7.4 and 7.5), which add one plane to a cleanup
 * pass. Both go through stripes of four rows, column by column, and read plain bits. */
#include "jpeg2000/ht/decoder.h"

enum {
    STRIPE_ROWS = 4,
    GROUP_COLUMNS = 4, /* the signs of so many columns follow their magnitudes */
};

typedef struct {
    const uint8_t *flat;
    size_t position;
} Bits;

INLINE uint32_t next_bit(const Bits *bits) {
    return bits->flat[bits->position / 8] >> bits->position % 8 & 1;
}

typedef struct {
    uint32_t *words;
    int width, rows;
    ptrdiff_t stride;
    bool sees_above, sees_below;
    int bit; /* of the words, which these passes code */
} Stripe;

/* The bit that marked the middle of a significant sample becomes its next bit. */
static void refine_magnitudes(const Stripe *stripe, Bits *bits) {
    for (int x = 0; x < stripe->width; x++) {
        for (int y = 0; y < stripe->rows; y++) {
            uint32_t *word = stripe->words + y * stripe->stride + x;
            uint32_t is_significant = *word != 0;
            uint32_t change = (2 * !next_bit(bits) + 1) << (stripe->bit - 1);
            *word ^= change & -is_significant;
            bits->position += is_significant;
        }
    }
}

/* Which samples of a column are significant, with row y of the stripe in bit y + 1. */
static unsigned column_at(const Stripe *stripe, int x) {
    if (x >= stripe->width) return 0;
    unsigned column = 0;
    for (int y = -stripe->sees_above; y < stripe->rows + stripe->sees_below; y++)
        column |= (stripe->words[y * stripe->stride + x] != 0) << (y + 1);
    return column;
}

/* Each insignificant sample with a significant neighbour has a bit. */
static void propagate_significance(const Stripe *stripe, Bits *bits) {
    unsigned left = 0, column = column_at(stripe, 0);
    for (int first = 0; first < stripe->width; first += GROUP_COLUMNS) {
        uint32_t *found[GROUP_COLUMNS * STRIPE_ROWS];
        int count = 0;
        for (int x = first; x < MIN(first + GROUP_COLUMNS, stripe->width); x++) {
            unsigned right = column_at(stripe, x + 1);
            for (int y = 0; y < stripe->rows; y++) {
                bool has_neighbour = (left | column | right) >> y & 7;
                bool has_bit = has_neighbour & !(column >> (y + 1) & 1);
                unsigned is_new = has_bit & next_bit(bits);
                bits->position += has_bit;
                column |= is_new << (y + 1);
                found[count] = stripe->words + y * stripe->stride + x;
                count += is_new;
            }
            left = column;
            column = right;
        }
        for (int i = 0; i < count; i++, bits->position++)
            *found[i] = next_bit(bits) * JPEG2000_SIGN | 3u << (stripe->bit - 1);
    }
}

void ht_refine(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words) {
    const Jpeg2000BlockShape *shape = &block->shape;
    const Jpeg2000Segment *segment = &block->segments[1];
    Stripe stripe = {
        .width = shape->width,
        .stride = jpeg2000_block_stride(shape->width),
        .bit = JPEG2000_TOP_BIT - block->zero_planes - 1,
    };
    assert(stripe.bit >= 1);
    decoder->kernels->unstuff_refinement(decoder, segment);
    Bits significance = {decoder->forward, 0}, magnitudes = {decoder->backward, 0};

    for (int y = 0; y < shape->height; y += STRIPE_ROWS) {
        stripe.words = words + y * stripe.stride;
        stripe.rows = MIN(shape->height - y, STRIPE_ROWS);
        stripe.sees_above = y > 0;
        stripe.sees_below = y + STRIPE_ROWS < shape->height && !(shape->style & JPEG2000_CAUSAL);
        /* MagRef goes first here, while only the cleanup pass has made samples significant. */
        if (segment->passes > 1) refine_magnitudes(&stripe, &magnitudes);
        propagate_significance(&stripe, &significance);
    }
}
