/* Lossless decoding (H.2): a stretch of differences is read, and then summed in place. */
#include "jpeg/common/prediction.h"
#include "jpeg/decode/scan_decode.h"

/* The last category has one member, 32768, and no field after its code (table H.2). */
enum { LAST_CATEGORY = 16 };

INLINE int16_t *mcu_sample(const JpegMcuRow *row, const JpegMcuBlock *place, int mcu) {
    return row->start[place->component] + mcu * place->h + place->offset;
}

/* Gives the length of a short code together with the bits after it, so that the next lookup waits
 * for one shift only. Zero stands for all other codes. */
static void fill_lengths(uint8_t *lengths, const HuffmanDecoder *codes) {
    for (int i = 0; i < COUNT_OF(codes->quick); i++) {
        int size = codes->quick[i] >> 8, code_length = codes->quick[i] & 255;
        lengths[i] = (uint8_t)(size < LAST_CATEGORY ? code_length + size : 0);
    }
}

INLINE bool read_difference(BitReader *bits, const HuffmanDecoder *codes, const uint8_t *lengths,
                            int16_t *difference) {
    /* A difference has at most 31 bits, so the last refill left enough for the lookup. */
    unsigned next = bits->bits >> (64 - HUFFMAN_QUICK_BITS);
    unsigned length = lengths[next];
    bits_refill(bits);
    int size = LIKELY(length) ? codes->quick[next] >> 8 : huffman_decode(codes, bits);
    if (UNLIKELY((unsigned)size >= LAST_CATEGORY)) {
        *difference = INT16_MIN;
        return size == LAST_CATEGORY;
    }
    /* A short code has not been passed yet: it is taken with its field, and masked off. */
    uint32_t field = bits_take(bits, length ? length : (unsigned)size) & ((1u << size) - 1);
    *difference = (int16_t)jpeg_extend_value(field, size);
    return true;
}

static JpegMcuResult read_huffman(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    BitReader bits = d->reader.bits;
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const JpegMcuBlock *place = &d->layout.blocks[i];
            const HuffmanDecoder *codes = jpeg_dc_codes(d, place->member);
            if (!read_difference(&bits, codes, d->difference_lengths[place->member],
                                 mcu_sample(row, place, d->x)))
                return jpeg_leave_mcus(d, bits, JPEG_MCUS_BAD_CODE);
        }
        if (!jpeg_scan_reader_check(&d->reader, &bits))
            return jpeg_leave_mcus(d, bits, JPEG_MCUS_OUT_OF_DATA);
    }
    return jpeg_leave_mcus(d, bits, JPEG_MCUS_OK);
}

static JpegMcuResult read_arithmetic(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const JpegMcuBlock *place = &d->layout.blocks[i];
            int column = d->x * place->h + place->x;
            uint8_t *left = &d->left_classes[place->member][place->y];
            uint8_t *above = &d->above_classes[place->member][column];
            /* Neighbours outside the picture or the restart interval count as zero (H.1.2.3.1). */
            bool first_row = d->y == d->first_y;
            bool first_mcu = first_row && d->x == d->first_x;
            if (!column || (first_mcu && !place->x)) *left = JPEG_ZERO_CLASS;
            if (first_row && !place->y) *above = JPEG_ZERO_CLASS;
            *mcu_sample(row, place, d->x) = (int16_t)jpeg_code_sample(
                d->arithmetic, JPEG_QM_READ, place->member, left, above, 0);
        }
        JpegMcuResult result = jpeg_arithmetic_result(d);
        if (UNLIKELY(result != JPEG_MCUS_OK)) return result;
    }
    return JPEG_MCUS_OK;
}

INLINE void add_predictions(int predictor, int16_t *line, ptrdiff_t stride, int first, int end) {
    assert(first > 0);
    int left = line[first - 1];
    for (int x = first; x < end; x++) {
        left = (int16_t)(line[x] + jpeg_predict(predictor, left, line + x, stride));
        line[x] = (int16_t)left;
    }
}

/* The first line of an interval predicts from the left, and the first column from above. */
static void sum_line(const JpegScanDecoder *d, const JpegMcuBlock *place, int16_t *line, int first,
                     int end) {
    ptrdiff_t stride = d->frame->components[place->component].stride;
    bool top = d->y == d->first_y && !place->y;
    if (first == end || d->scan.first == JPEG_NO_PREDICTOR) return;
    if (!top && !first) line[0] = (int16_t)(line[0] + line[-stride]);
    /* The first sample of an interval is predicted as zero, and so is its own difference. */
    bool starts_interval = top && first == d->first_x * place->h;
    if (!first || starts_interval) first++;
    JPEG_WITH_PREDICTOR(top ? JPEG_PREDICT_LEFT : d->scan.first, add_predictions, line, stride,
                        first, end);
}

static JpegMcuResult decode_mcus(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    int first = d->x;
    JpegMcuResult result =
        d->frame->arithmetic ? read_arithmetic(d, row, end) : read_huffman(d, row, end);
    for (int i = 0; i < d->layout.count; i++) {
        const JpegMcuBlock *place = &d->layout.blocks[i];
        if (result != JPEG_MCUS_OK) *mcu_sample(row, place, d->x) = 0;
        /* Once for each line of the MCU. */
        if (!place->x)
            sum_line(d, place, mcu_sample(row, place, 0), first * place->h, d->x * place->h);
    }
    return result;
}

Status jpeg_open_lossless_scan(JpegScanDecoder *d) {
    assert(d->frame->process == JPEG_LOSSLESS && d->scan.first <= JPEG_LAST_PREDICTOR);
    for (int i = 0; i < d->scan.count; i++) {
        if (d->frame->arithmetic) {
            int columns = d->frame->components[d->scan.components[i]].stride;
            memory_release(d->ctx, d->above_classes[i]);
            ALLOCATE_ZEROED(d->ctx, d->above_classes[i], columns);
        } else {
            fill_lengths(d->difference_lengths[i], jpeg_dc_codes(d, i));
        }
    }
    d->decode_mcus = decode_mcus;
    return STATUS_OK;
}
