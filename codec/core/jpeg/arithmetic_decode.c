/* Arithmetic decoding of sequential and progressive DCT scans (F.2.4 and G.2). */
#include "jpeg/scan_decode.h"

McuResult arithmetic_result(const ScanDecoder *d) {
    const QmCoder *coder = &d->arithmetic->coder;
    if (qm_ran_dry(coder, d->scan.high && !d->scan.last)) return MCUS_OUT_OF_DATA;
    return !coder->overflowed ? MCUS_OK : coder->zeros_read ? MCUS_OUT_OF_DATA : MCUS_BAD_CODE;
}

McuResult decode_arithmetic_mcus(ScanDecoder *d, const McuRow *row, int end) {
    for (; d->x < end; d->x++) {
        for (int i = 0; i < d->layout.count; i++) {
            const struct McuBlock *place = &d->layout.blocks[i];
            int16_t *block = mcu_block(row, place, d->x), before[64];
            if (d->partial) memcpy(before, block, sizeof before);
            code_block(d->arithmetic, QM_READ, place->member, block);
            McuResult result = arithmetic_result(d);
            if (LIKELY(result == MCUS_OK)) continue;
            if (d->partial) memcpy(block, before, sizeof before);
            return result;
        }
    }
    return MCUS_OK;
}
