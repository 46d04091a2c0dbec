/* Arithmetic decoding of sequential and progressive DCT scans (F.2.4 and G.2). */
#include "jpeg/decode/scan_decode.h"

JpegMcuResult jpeg_arithmetic_result(const JpegScanDecoder *d) {
    const JpegQmCoder *coder = &d->arithmetic->coder;
    bool refines_dc = d->scan.high && !d->scan.last;
    if (jpeg_qm_ran_dry(coder, refines_dc)) return JPEG_MCUS_OUT_OF_DATA;
    if (!coder->overflowed) return JPEG_MCUS_OK;
    /* The zeros that stand in for missing data soon spell something impossible. */
    return coder->zeros_read ? JPEG_MCUS_OUT_OF_DATA : JPEG_MCUS_BAD_CODE;
}

JpegMcuResult jpeg_decode_arithmetic_mcus(JpegScanDecoder *d, const JpegMcuRow *row, int end) {
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const JpegMcuBlock *place = &d->layout.blocks[i];
            int16_t *block = jpeg_mcu_block(row, place, d->x);
            /* A partial picture must not show the noise that a cut block decodes to. */
            int16_t before[64];
            if (d->partial) memcpy(before, block, sizeof before);
            jpeg_code_block(d->arithmetic, JPEG_QM_READ, place->member, block);
            JpegMcuResult result = jpeg_arithmetic_result(d);
            if (LIKELY(result == JPEG_MCUS_OK)) continue;
            if (d->partial) memcpy(block, before, sizeof before);
            return result;
        }
    }
    return JPEG_MCUS_OK;
}
