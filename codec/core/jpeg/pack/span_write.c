#include "jpeg/pack/span_write.h"

#include "jpeg/common/arithmetic_model.h"

static Status write_arithmetic(Context *ctx, const PackPicture *picture, const PackSpan *span,
                               Buffer *out) {
    const PackScan *scan = pack_scan_of(picture, span);
    const JpegMcuLayout *layout = &scan->layout;
    JpegArithmeticModel model = {.scan = &scan->header, .conditioning = scan->conditioning};
    jpeg_qm_start_writing(&model.coder, ctx);
    int16_t zigzag[64] = {0};
    for (int mcu = span->first; mcu < span->end; mcu++) {
        int x = mcu % layout->mcus_x;
        if (!x) TRY(context_poll(ctx));
        JpegMcuRow row = jpeg_frame_mcu_row(&picture->frame, layout, mcu / layout->mcus_x);
        TRY(jpeg_qm_reserve(&model.coder, 64 * (size_t)layout->count));
        for (const JpegMcuBlock *b = layout->blocks; b < layout->blocks + layout->count; b++) {
            const int16_t *block = jpeg_mcu_block(&row, b, x);
            for (int k = scan->header.first; k <= scan->header.last; k++)
                zigzag[k] = block[DCT_ZIGZAG[k]];
            jpeg_code_block(&model, JPEG_QM_WRITE, b->member, zigzag);
        }
    }
    return jpeg_qm_finish(&model.coder, false, out);
}

Status pack_write_span(Context *ctx, const PackPicture *picture, const PackSpan *span,
                       const PackZigzagMasks *masks, Buffer *out) {
    assert(span->first < span->end && span->end <= pack_scan_mcus(pack_scan_of(picture, span)));
    out->size = 0;
    if (picture->frame.arithmetic) return write_arithmetic(ctx, picture, span, out);
    return KERNELS(ctx, pack_huffman_write)->write(ctx, picture, span, masks, out);
}
