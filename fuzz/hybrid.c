/* Input: tier, shape, a byte of choices, four bytes for a window, and then the payload. */
#include "cdc/models.h"
#include "hybrid/decode/decode.h"
#include "window.h"

enum { CUT = 1, TALL = 2 };
enum { TALLER = 3 }; /* for up to three rows of roots */

/* Where the whole decodes, a window must too. It is the same on the plainest tier, and from the
 * bytes that it fetches. */
static void check_window(Context *ctx, HybridFile file, Input choice, const Image *whole) {
    Window window;
    open_window(&window, choice, whole, &file.payload);
    ctx->tier = TIER_BASELINE;
    if (hybrid_open_file(ctx, &file) ||
        hybrid_decode(ctx, &file, window.left, window.top, &window.out))
        abort();
    finish_window(&window, whole);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    shape.channels = hybrid_color_channels(&shape); /* alpha is the container's work */
    const int choices = take_byte(&input);
    if (choices & TALL) shape.height *= TALLER;
    const Input window = take_window(&input);

    const HybridFile unopened = {
        {input.data, input.size}, cdc_hybrid_model(), shape, choices & CUT};
    HybridFile file = unopened;
    Status status = hybrid_open_file(&ctx, &file);
    if (status == STATUS_OK) {
        Image out = with_pixels(shape, 1);
        status = hybrid_decode(&ctx, &file, 0, 0, &out);
        if (status == STATUS_OK) check_window(&ctx, unopened, window, &out);
        finish_picture(&out, status);
    }
    close_context(&ctx, status);
    return 0;
}
