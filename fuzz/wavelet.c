/* Input: tier, shape, a byte of choices, four bytes for a window if they ask for one, and then the
 * payload. */
#include "cdc/models.h"
#include "wavelet/decode.h"
#include "window.h"

enum { MODEL_MASK = 3, SKIPPED_SHIFT = 2, SKIPPED_MASK = 3, CUT = 16, WINDOW = 32 };

/* With a window the shape is this much larger, for up to three tiles each way. */
enum { WIDER = 3, TALLER = 12 };

/* Where the whole decodes, a window must too, and from the bytes that it fetches be the same. */
static void check_window(Context *ctx, WaveletFile *file, int skipped, Input choice,
                         const Image *whole) {
    Window window;
    open_window(&window, choice, whole, &file->payload);
    if (wavelet_open(ctx, file) ||
        wavelet_decode(ctx, file, skipped, window.left, window.top, &window.out))
        abort();
    finish_window(&window, whole);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    int choices = take_byte(&input);
    Input window = {0};
    if (choices & WINDOW) {
        shape.width *= WIDER;
        shape.height *= TALLER;
        window = take_window(&input);
    }
    WaveletFile file = {
        {input.data, input.size},
        {cdc_wavelet_model(choices & MODEL_MASK), cdc_wavelet_model(CDC_WAVELET_LOSSLESS)},
        shape,
        choices & CUT};
    WaveletFile unopened = file;
    Status status = wavelet_open(&ctx, &file);
    if (status == STATUS_OK) {
        int skipped = MIN(choices >> SKIPPED_SHIFT & SKIPPED_MASK, file.header.levels);
        Image out = with_pixels(shape, 1 << skipped);
        status = wavelet_decode(&ctx, &file, skipped, 0, 0, &out);
        if (status == STATUS_OK && choices & WINDOW)
            check_window(&ctx, &unopened, skipped, window, &out);
        finish_picture(&out, status);
    }
    close_context(&ctx, status);
    return 0;
}
