/* The encoder's look-up tables. */
#include "base/memory.h"
#include "jpeg2000/ht/encoder.h"

/* The bits of a code, less the MagSgn bits that it implies. */
static int net_cost(int32_t entry) {
    static const uint8_t COUNTS[HT_PATTERNS] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    return (uint8_t)(entry >> HT_CODE_LENGTH_SHIFT) - COUNTS[entry >> HT_CODE_KNOWN_SHIFT];
}

/* A code with an offset serves every quad that agrees with it on the samples that it knows. */
static void add_code(int32_t *table, const HtQuadCode *code) {
    int32_t *by_peaks = table + (code->context * HT_PATTERNS + code->significant) * HT_PATTERNS;
    int32_t entry =
        code->code | code->length << HT_CODE_LENGTH_SHIFT | code->known << HT_CODE_KNOWN_SHIFT;
    if (!code->has_offset) {
        by_peaks[0] = entry;
        return;
    }
    /* This counts through the subsets of the unknown samples. */
    unsigned unknown = code->significant & ~code->known, subset = 0;
    do {
        unsigned peaks = code->ones | subset;
        if (peaks && (!by_peaks[peaks] || net_cost(entry) < net_cost(by_peaks[peaks])))
            by_peaks[peaks] = entry;
        subset = (subset - unknown) & unknown;
    } while (subset);
}

Status ht_open_encoder(Context *ctx, HtEncoder **encoder) {
    ALLOCATE(ctx, *encoder, 1);
    memset((*encoder)->quad_codes, 0, sizeof(*encoder)->quad_codes);
    (*encoder)->kernels = KERNELS(ctx, ht_encode);
    for (int kind = 0; kind < HT_ROW_KINDS; kind++)
        for (int i = 0; i < HT_QUAD_CODES[kind].count; i++)
            add_code((*encoder)->quad_codes[kind], &HT_QUAD_CODES[kind].codes[i]);
    return STATUS_OK;
}

Jpeg2000Segment ht_encode(HtEncoder *encoder, const Jpeg2000BlockShape *shape,
                          const uint32_t *words, int lowest_bit) {
    assert(shape->width >= 1 && shape->width <= JPEG2000_MAX_BLOCK_SIDE);
    assert(shape->height >= 1 && shape->height <= JPEG2000_MAX_BLOCK_SIDE);
    assert(shape->width * shape->height <= JPEG2000_MAX_BLOCK_SAMPLES);
    assert(lowest_bit >= 1 && lowest_bit <= JPEG2000_TOP_BIT);
    size_t size = encoder->kernels->encode_cleanup(encoder, shape, words, lowest_bit);
    return (Jpeg2000Segment){encoder->segment, size, size > 0};
}
