/* Each lookup waits for the one before it, and a branch on the data costs as much as three. So a
 * lookup yields several symbols, and the loop has no branch at the end of a block. It is scalar,
 * and built per tier for BMI2's shifts. */
#include "jpeg/decode/huffman_run.h"

#include "dsp/dct.h"

static const uint8_t PLACE[64] = {DCT_ZIGZAG_ORDER};

typedef struct {
    BitReader bits;
    const JpegRunBlock *block;
    const JpegLookup *lookups; /* for the next symbol */
    unsigned shift;            /* makes their index of the bits */
    size_t k;                  /* the zig-zag position of the last coefficient */
} Cursor;

INLINE void start_block(Cursor *c, const JpegRunBlock *block, int width) {
    c->block = block;
    c->lookups = block->rest - jpeg_dc_lookup_count(width);
    c->shift = 64 - width + JPEG_DC_LOOKUP_SAVING;
    c->k = 0;
}

INLINE const JpegLookup *look_up(const Cursor *c) {
    return &c->lookups[c->bits.bits >> (c->shift & 63)];
}

/* False if the lookup is of no use: it has no answer, or the block may end without an EOB, and the
 * bits after that belong to the next. */
INLINE bool take_lookup(Cursor *c, const JpegLookup *found) {
    const size_t last = c->k + found->advance;
    if (UNLIKELY(last >= 63)) return false;
    const unsigned length = found->length;
    const ptrdiff_t next = found->next;
    int16_t *coefficients = c->block->coefficients;
    coefficients[PLACE[c->k + found->first_advance]] = found->first;
    coefficients[PLACE[last]] = (int16_t)((c->bits.bits >> (-length & 63)) + found->last_offset);
    bits_skip(&c->bits, length);
    /* By masks, as compilers would make a branch of any choice here. */
    const ptrdiff_t ends = next >> 7;
    c->shift = next;
    c->lookups = (const JpegLookup *)((uintptr_t)c->block->rest + (next & c->block->to_next));
    c->block = (const JpegRunBlock *)((uintptr_t)c->block + (ends & sizeof(JpegRunBlock)));
    c->k = last & ~ends;
    return true;
}

/* The plain way. The cursor stays at a block that turns out to be cut or damaged. */
INLINE JpegMcuResult take_symbol(JpegScanDecoder *d, Cursor *c, int width) {
    const JpegRunBlock *block = c->block;
    bool ends = false;
    bits_refill(&c->bits);
    if (c->lookups != block->rest) {
        if (!jpeg_read_difference(d, &c->bits, block->member, block->coefficients))
            return JPEG_MCUS_BAD_CODE;
    } else {
        int symbol = huffman_decode(jpeg_ac_codes(d, block->member), &c->bits);
        if (symbol < 0) return JPEG_MCUS_BAD_CODE;
        ends = jpeg_symbol_ends_block(symbol);
        if (!ends) {
            int size = jpeg_symbol_size(symbol);
            c->k += jpeg_symbol_run(symbol) + 1;
            if (c->k > 63) return JPEG_MCUS_BAD_CODE;
            block->coefficients[PLACE[c->k]] =
                (int16_t)jpeg_extend_value(bits_take(&c->bits, size), size);
            ends = c->k == 63;
        }
    }
    if (!jpeg_scan_reader_check(&d->reader, &c->bits)) return JPEG_MCUS_OUT_OF_DATA;
    c->lookups = block->rest;
    c->shift = 64 - width;
    if (ends) start_block(c, block + 1, width);
    return JPEG_MCUS_OK;
}

static JpegMcuResult decode_run(JpegScanDecoder *d, const JpegRunBlock *blocks, int *count) {
    assert(*count > 0 && d->reader.bits.count <= 63);
    const int width = d->lookup_bits;
    const JpegRunBlock *end = blocks + *count;
    JpegMcuResult result = JPEG_MCUS_OK;
    Cursor c = {d->reader.bits};
    bits_refill(&c.bits);
    start_block(&c, blocks, width);
    while (c.block != end && result == JPEG_MCUS_OK) {
        /* Enough bits are always left for an index, so the refill need not hold up the lookup. */
        const JpegLookup *first = look_up(&c);
        bits_refill(&c.bits);
        bool is_all_data = c.bits.at <= d->reader.check_from;
        if (LIKELY(is_all_data && take_lookup(&c, first))) {
            if (c.block == end || LIKELY(take_lookup(&c, look_up(&c)))) continue;
        }
        result = take_symbol(d, &c, width);
    }
    d->reader.bits = c.bits;
    *count = (int)(c.block - blocks);
    return result;
}

const JpegRunKernels TIERED(jpeg_huffman_run) = {decode_run};
