#include "cdc/pictures.h"

Status cdc_allocate_picture(Context *ctx, Image *picture) {
    void *samples =
        memory_allocate(ctx, picture->height, (size_t)picture->width * image_pixel_bytes(picture));
    if (!samples) return ctx->status;
    image_pack_at(picture, samples);
    return STATUS_OK;
}

void cdc_copy_window(const Image *picture, int left, int top, const Image *out, int channel) {
    assert(left >= 0 && left + out->width <= picture->width);
    assert(top >= 0 && top + out->height <= picture->height);
    assert(picture->channels == out->channels ||
           (picture->channels == 1 && channel < out->channels));
    bool wide = out->bits > 8;
    for (int y = 0; y < out->height; y++) {
        const uint8_t *from = image_row(picture, top + y) + left * picture->pixel_stride;
        uint8_t *to = image_row(out, y);
        if (picture->channels == out->channels) {
            memcpy(to, from, out->width * out->pixel_stride);
            continue;
        }
        for (size_t x = 0; x < (size_t)out->width; x++)
            set_sample(to, x * out->channels + channel, wide, get_sample(from, x, wide));
    }
}
