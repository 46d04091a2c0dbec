#include "jpeg/encode/arithmetic_encode.h"

#include "jpeg/common/arithmetic_model.h"

Status jpeg_write_arithmetic_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                                  int restart_interval, Buffer *out) {
    JpegMcuLayout layout;
    if (!jpeg_scan_layout(frame, scan, &layout))
        return context_fail(ctx, STATUS_INVALID, "a JPEG scan holds at most 10 blocks per MCU");
    JpegArithmeticModel model = {.scan = scan,
                                 .conditioning = JPEG_DEFAULT_CONDITIONING,
                                 .differential = frame->differential};
    jpeg_qm_start_writing(&model.coder, ctx);
    int written = 0; /* MCUs since the last restart */
    for (int y = 0; y < layout.mcus_y; y++) {
        JpegMcuRow row = jpeg_frame_mcu_row(frame, &layout, y);
        for (int x = 0; x < layout.mcus_x; x++, written++) {
            if (restart_interval && written == restart_interval) {
                TRY(jpeg_qm_finish(&model.coder, true, out));
                model.states = (JpegArithmeticStates){0};
                written = 0;
            }
            TRY(jpeg_qm_reserve(&model.coder, 64 * (size_t)layout.count));
            for (const JpegMcuBlock *b = layout.blocks; b < layout.blocks + layout.count; b++)
                jpeg_code_block(&model, JPEG_QM_WRITE, b->member, jpeg_mcu_block(&row, b, x));
        }
        TRY(context_poll(ctx));
    }
    return jpeg_qm_finish(&model.coder, false, out);
}
