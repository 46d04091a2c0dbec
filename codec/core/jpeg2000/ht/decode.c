/* The decoder's look-up tables, and the order of its passes. */
#include "base/memory.h"
#include "jpeg2000/ht/decoder.h"

static uint32_t decoded_quad(const HtQuadCode *code, HtRowKind kind) {
    unsigned significant = code->significant;
    unsigned next_context = kind == HT_FIRST_ROW ? HT_FIRST_ROW_CONTEXT(significant)
                                                 : HT_LATER_ROW_CONTEXT(significant);
    bool has_several = significant & (significant - 1);
    return code->length | code->has_offset * HT_HAS_OFFSET | next_context << HT_CONTEXT_SHIFT |
           has_several << HT_SEVERAL_SHIFT | significant << HT_SIGNIFICANT_SHIFT |
           code->known << HT_KNOWN_SHIFT | code->ones << HT_ONES_SHIFT;
}

static void fill_quad_codes(uint32_t *table, HtRowKind kind) {
    uint32_t *after_one = table + HT_SYMBOL_ONE;
    for (int i = 0; i < HT_QUAD_CODES[kind].count; i++) {
        const HtQuadCode *code = &HT_QUAD_CODES[kind].codes[i];
        uint32_t quad = decoded_quad(code, kind);
        for (int bits = code->code; bits < HT_CODES; bits += 1 << code->length)
            after_one[code->context * HT_CODES + bits] = quad;
    }
    /* In context 0, a symbol of zero stands for an empty quad without a code. */
    memcpy(table + HT_CODES, after_one + HT_CODES, (HT_SYMBOL_ONE - HT_CODES) * sizeof *table);
}

static void add_offset_pair(HtOffsetPair *table, HtOffsetClass first, HtOffsetClass second) {
    int prefixes_length = first.prefix_length + second.prefix_length;
    HtOffsetPair pair = {
        .length = prefixes_length + first.suffix_length + second.suffix_length,
        .prefixes_length = prefixes_length,
        .first_suffix_length = first.suffix_length,
        .least = {first.least, second.least},
        .suffix_masks = {(1 << first.suffix_length) - 1, (1 << second.suffix_length) - 1},
    };
    table += ((first.least > 0) + 2 * (second.least > 0)) * HT_HAS_OFFSET;
    int prefixes = first.prefix | second.prefix << first.prefix_length;
    for (int bits = prefixes; bits < HT_HAS_OFFSET; bits += 1 << prefixes_length)
        table[bits] = pair;
}

Status ht_open_decoder(Context *ctx, HtDecoder **decoder) {
    ALLOCATE_ZEROED(ctx, *decoder, 1);
    HtDecoder *d = *decoder;
    d->kernels = KERNELS(ctx, ht_decode);
    for (int kind = 0; kind < HT_ROW_KINDS; kind++) fill_quad_codes(d->quad_codes[kind], kind);
    for (int first = 0; first < HT_OFFSET_CLASSES; first++)
        for (int second = 0; second < HT_OFFSET_CLASSES; second++)
            add_offset_pair(d->offset_pairs, HT_OFFSETS[first], HT_OFFSETS[second]);
    return STATUS_OK;
}

bool ht_decode(HtDecoder *decoder, const Jpeg2000CodedBlock *block, uint32_t *words) {
    const Jpeg2000BlockShape *shape = &block->shape;
    assert(shape->width >= 1 && shape->width <= JPEG2000_MAX_BLOCK_SIDE);
    assert(shape->height >= 1 && shape->height <= JPEG2000_MAX_BLOCK_SIDE);
    assert(shape->width * shape->height <= JPEG2000_MAX_BLOCK_SAMPLES);
    assert(block->zero_planes >= 0 && block->zero_planes < JPEG2000_MAX_PLANES);
    assert(block->segment_count >= 1);

    if (!decoder->kernels->decode_cleanup(decoder, block, words)) {
        memset(words, 0, jpeg2000_block_stride(shape->width) * shape->height * sizeof *words);
        return false;
    }
    if (block->segment_count > 1 && block->segments[1].size) ht_refine(decoder, block, words);
    return true;
}
