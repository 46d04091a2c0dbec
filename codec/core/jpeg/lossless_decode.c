/* Lossless decoding (H.2): a stretch of differences is read, and then summed in place. */
#include "jpeg/prediction.h"
#include "jpeg/scan_decode.h"

INLINE int16_t *mcu_sample(const McuRow *row, const struct McuBlock *place, int mcu) {
    return row->start[place->component] + mcu * place->h + place->offset;
}

/* Gives the length of a short code together with the bits after it, so that the next lookup waits
 * for one shift only. Zero stands for all other codes. */
static void fill_lengths(uint8_t *lengths, const HuffmanDecoder *codes) {
    for (int i = 0; i < COUNT_OF(codes->quick); i++) {
        int size = codes->quick[i] >> 8;
        lengths[i] = (uint8_t)(size < 16 ? (codes->quick[i] & 255) + size : 0);
    }
}

INLINE bool read_difference(BitReader *bits, const HuffmanDecoder *codes, const uint8_t *lengths,
                            int16_t *difference) {
    /* A difference has at most 31 bits, so the last refill left enough for the lookup. */
    unsigned next = bits->bits >> (64 - HUFFMAN_QUICK_BITS), length = lengths[next];
    bits_refill(bits);
    int size = LIKELY(length) ? codes->quick[next] >> 8 : huffman_decode(codes, bits);
    if (UNLIKELY((unsigned)size > 15)) {
        *difference = INT16_MIN;
        return size == 16;
    }
    uint32_t field = bits_take(bits, length ? length : (unsigned)size) & ((1u << size) - 1);
    *difference = (int16_t)extend_value(field, size);
    return true;
}

static McuResult read_huffman(ScanDecoder *d, const McuRow *row, int end) {
    BitReader bits = d->reader.bits;
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            const HuffmanDecoder *codes = &d->huffman[JPEG_DC][d->scan.dc_slots[place->member]];
            if (!read_difference(&bits, codes, d->difference_lengths[place->member],
                                 mcu_sample(row, place, d->x)))
                return leave_mcus(d, bits, MCUS_BAD_CODE);
        }
        if (!scan_reader_check(&d->reader, &bits)) return leave_mcus(d, bits, MCUS_OUT_OF_DATA);
    }
    return leave_mcus(d, bits, MCUS_OK);
}

static McuResult read_arithmetic(ScanDecoder *d, const McuRow *row, int end) {
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            int column = d->x * place->h + place->x;
            uint8_t *left = &d->left_classes[place->member][place->y];
            uint8_t *above = &d->above_classes[place->member][column];
            if (!column || (d->x == d->first_x && d->y == d->first_y && !place->x)) *left = 0;
            if (d->y == d->first_y && !place->y) *above = 0;
            *mcu_sample(row, place, d->x) =
                (int16_t)code_sample(d->arithmetic, QM_READ, place->member, left, above, 0);
        }
        McuResult result = arithmetic_result(d);
        if (UNLIKELY(result != MCUS_OK)) return result;
    }
    return MCUS_OK;
}

INLINE void add_predictions(int predictor, int16_t *line, ptrdiff_t stride, int first, int end) {
    for (int x = first, left = line[first - 1]; x < end; x++)
        left = line[x] = (int16_t)(line[x] + predict(predictor, left, line + x, stride));
}

/* The first line of an interval predicts from the left, and the first column from above. */
static void sum_line(const ScanDecoder *d, const struct McuBlock *place, int16_t *line, int first,
                     int end) {
    ptrdiff_t stride = d->frame->components[place->component].stride;
    bool top = d->y == d->first_y && !place->y;
    if (first == end || d->scan.first == NO_PREDICTOR) return;
    if (!top && !first) line[0] = (int16_t)(line[0] + line[-stride]);
    if (!first || (top && first == d->first_x * place->h)) first++;
    WITH_PREDICTOR(top ? PREDICT_LEFT : d->scan.first, add_predictions, line, stride, first, end);
}

static McuResult decode_mcus(ScanDecoder *d, const McuRow *row, int end) {
    int first = d->x;
    McuResult result = (d->frame->arithmetic ? read_arithmetic : read_huffman)(d, row, end);
    for (int i = 0; i < d->layout.count; i++) {
        const struct McuBlock *place = &d->layout.blocks[i];
        if (result != MCUS_OK) *mcu_sample(row, place, d->x) = 0;
        if (!place->x)
            sum_line(d, place, mcu_sample(row, place, 0), first * place->h, d->x * place->h);
    }
    return result;
}

Status open_lossless_scan(ScanDecoder *d) {
    for (int i = 0; d->frame->arithmetic && i < d->scan.count; i++) {
        release(d->ctx, d->above_classes[i]);
        ALLOCATE_ZEROED(d->ctx, d->above_classes[i],
                        d->frame->components[d->scan.components[i]].stride);
    }
    for (int i = 0; !d->frame->arithmetic && i < d->scan.count; i++)
        fill_lengths(d->difference_lengths[i], &d->huffman[JPEG_DC][d->scan.dc_slots[i]]);
    d->decode_mcus = decode_mcus;
    return STATUS_OK;
}
