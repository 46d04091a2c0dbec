/* Input: tier, shape, a record's first byte, and then its body. 255 stands for a whole payload.
 *
 * Making up the record's header here lets the fuzzer change the body's length freely. A frame and
 * a band before are always on offer. */
#include "dpcm/dpcm.h"
#include "support.h"

enum { WHOLE_PAYLOAD = 255 };

/* Rings that differ by reference and channel. seeds/dpcm.py draws the same. */
static Image draw_reference(Image shape, int number) {
    Image picture = with_pixels(shape, 1);
    for (int y = 0; y < shape.height; y++)
        for (int i = 0; i < shape.width * shape.channels; i++) {
            int x = i / shape.channels, channel = i % shape.channels;
            int sample = (x * x + (2 + number) * y * y + x * y) / (7 + channel);
            set_sample(image_row(&picture, y), i, shape.bits > 8, sample & image_peak(&shape));
        }
    return picture;
}

/* A window that decodes without references must be that part of the whole. */
static void check_window(Context *ctx, const DpcmFile *file, const Image *whole) {
    Image part = with_pixels(file->shape, 2);
    int left = whole->width / 3, top = whole->height / 3;
    Status status = dpcm_decode(ctx, file, left, top, &part, &(DpcmReferences){0});
    for (int y = 0; status == STATUS_OK && y < part.height; y++) {
        const uint8_t *expected = image_row(whole, top + y) + left * whole->pixel_stride;
        if (memcmp(image_row(&part, y), expected, part.width * part.pixel_stride)) abort();
    }
    finish_picture(&part, status);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {data, size};
    Context ctx;
    open_context(&ctx, &input);
    Image shape = take_shape(&input);
    uint32_t first_byte = take_byte(&input), header = first_byte | input.size << 8;
    size_t start = first_byte == WHOLE_PAYLOAD ? 0 : sizeof header;
    uint8_t *payload = malloc(start + input.size);
    memcpy(payload, &header, start);
    memcpy(payload + start, input.data, input.size);
    /* On one tile, this model reads all that the plain one does. */
    DpcmFile file = {DPCM_INDEXED_MODEL, shape, {payload, start + input.size}};

    DpcmReferences references = {0};
    references.pictures[DPCM_FRAME_BEFORE] = draw_reference(shape, DPCM_FRAME_BEFORE);
    if (shape.channels == 1)
        references.pictures[DPCM_BAND_BEFORE] = draw_reference(shape, DPCM_BAND_BEFORE);
    Image out = with_pixels(shape, 1);
    Status status = dpcm_decode(&ctx, &file, 0, 0, &out, &references);
    if (status == STATUS_OK) check_window(&ctx, &file, &out);

    for (int r = 0; r < DPCM_REFERENCES; r++) free(references.pictures[r].data);
    free(payload);
    finish_picture(&out, status);
    close_context(&ctx, status == STATUS_OK ? ctx.status : status);
    return 0;
}
