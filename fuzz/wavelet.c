/* Input: tier, shape, a byte of choices, four bytes for a window if they ask for one, and then the
 * payload. */
#include "cdc/models.h"
#include "support.h"
#include "wavelet/decode.h"

enum { MODEL_MASK = 3, SKIPPED_SHIFT = 2, SKIPPED_MASK = 3, CUT = 16, WINDOW = 32 };

/* With a window the shape is this much larger, for up to three tiles each way. */
enum { WIDER = 3, TALLER = 12 };

/* Bytes that hold the payload only where it has been fetched. */
typedef struct {
    const uint8_t *payload;
    uint8_t *fetched;
} Disk;

static Status fetch(Context *ctx, void *owner, size_t offset, size_t size) {
    const Disk *disk = owner;
    (void)ctx;
    memcpy(disk->fetched + offset, disk->payload + offset, size);
    return STATUS_OK;
}

static Interval take_interval(Input *input, int side) {
    int start = take_byte(input) * side / 256;
    return (Interval){start, start + 1 + take_byte(input) * (side - start) / 256};
}

/* Where the whole decodes, a window must too, and from the bytes that it fetches be the same. */
static void check_window(Context *ctx, WaveletFile *file, int skipped, Input choice,
                         const Image *whole) {
    Interval x = take_interval(&choice, whole->width), y = take_interval(&choice, whole->height);
    Image shape = {NULL, interval_length(x), interval_length(y), whole->channels, whole->bits};
    Image out = with_pixels(shape, 1);
    Disk disk = {file->payload.data, calloc(file->payload.size, 1)};
    file->payload = (Payload){disk.fetched, file->payload.size, fetch, &disk};
    if (wavelet_open(ctx, file) || wavelet_decode(ctx, file, skipped, x.start, y.start, &out))
        abort();
    for (int row = 0; row < out.height; row++) {
        const uint8_t *expected = image_row(whole, y.start + row) + x.start * whole->pixel_stride;
        if (memcmp(image_row(&out, row), expected, out.row_stride) != 0) abort();
    }
    free(disk.fetched);
    finish_picture(&out, STATUS_OK);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    int choices = take_byte(&input);
    Input window = input;
    if (choices & WINDOW) {
        shape.width *= WIDER;
        shape.height *= TALLER;
        for (int i = 0; i < 4; i++) take_byte(&input);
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
