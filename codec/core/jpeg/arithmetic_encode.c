#include "jpeg/arithmetic_encode.h"

#include "jpeg/arithmetic_model.h"

Status jpeg_write_arithmetic_scan(Context *ctx, const JpegFrame *frame, const JpegScan *scan,
                                  int restart_interval, Buffer *out) {
    McuLayout layout;
    if (!scan_layout(frame, scan, &layout))
        return fail(ctx, STATUS_INVALID, "a JPEG scan holds at most 10 blocks per MCU");
    ArithmeticModel model = {
        .scan = scan, .conditioning = DEFAULT_CONDITIONING, .differential = frame->differential};
    qm_start_writing(&model.coder, ctx);
    for (int y = 0, written = 0; y < layout.mcus_y; y++) {
        McuRow row = frame_mcu_row(frame, &layout, y);
        for (int x = 0; x < layout.mcus_x; x++, written++) {
            if (restart_interval && written == restart_interval) {
                TRY(qm_finish(&model.coder, true, out));
                model.states = (ArithmeticStates){0};
                written = 0;
            }
            TRY(qm_reserve(&model.coder, 64 * (size_t)layout.count));
            for (const struct McuBlock *b = layout.blocks; b < layout.blocks + layout.count; b++)
                code_block(&model, QM_WRITE, b->member, mcu_block(&row, b, x));
        }
        TRY(context_poll(ctx));
    }
    return qm_finish(&model.coder, false, out);
}
