#include "jpeg/common/hierarchy.h"

#include "dsp/dct.h"

Status jpeg_plane_allocate(Context *ctx, JpegComponent *plane, int width, int height) {
    plane->width = plane->stride = width;
    plane->height = height;
    ALLOCATE_ZEROED(ctx, plane->blocks, (size_t)width * height);
    return STATUS_OK;
}

/* Sample `x` of a row that is doubled if `h` is. Even samples are the mean of one with itself. */
INLINE int expanded_sample(const int16_t *row, int width, bool h, int x) {
    int left = MIN(x >> h, width - 1);
    int right = MIN((x + h) >> h, width - 1);
    return (row[left] + row[right]) >> 1;
}

Status jpeg_plane_expand(Context *ctx, JpegComponent *plane, bool h, bool v, int width,
                         int height) {
    assert(plane->blocks);
    const JpegComponent old = *plane;
    TRY(jpeg_plane_allocate(ctx, plane, width, height));
    for (int y = 0; y < height; y++) {
        const int16_t *upper = jpeg_plane_row(&old, MIN(y >> v, old.height - 1));
        const int16_t *lower = jpeg_plane_row(&old, MIN((y + v) >> v, old.height - 1));
        int16_t *out = jpeg_plane_row(plane, y);
        for (int x = 0; x < width; x++) {
            int above = expanded_sample(upper, old.width, h, x);
            int below = expanded_sample(lower, old.width, h, x);
            out[x] = (int16_t)((above + below) >> 1);
        }
        TRY(context_poll(ctx));
    }
    memory_release(ctx, old.blocks);
    return STATUS_OK;
}

static Status add_blocks(Context *ctx, JpegComponent *plane, const JpegComponent *c, int bits) {
    DctBlockRow row = {.count = c->blocks_x,
                       .quant = c->quant,
                       .size = 8,
                       .bits = bits,
                       .differential = true,
                       .stride = 8 * c->stride};
    ALLOCATE(ctx, row.samples, 8 * (size_t)row.stride);
    const int half = 1 << (bits - 1);
    for (int y = 0; y < c->height; y++) {
        if (y % 8 == 0) {
            row.blocks = c->blocks + 64 * (size_t)(y / 8) * c->stride;
            KERNELS(ctx, dct_integer)->inverse(&row);
            TRY(context_poll(ctx));
        }
        int16_t *out = jpeg_plane_row(plane, y);
        const int16_t *change = row.samples + y % 8 * row.stride;
        for (int x = 0; x < c->width; x++)
            out[x] = (int16_t)clamp(out[x] + change[x], -half, half - 1);
    }
    memory_release(ctx, row.samples);
    return STATUS_OK;
}

Status jpeg_plane_add(Context *ctx, JpegComponent *plane, const JpegFrame *frame,
                      const JpegComponent *c) {
    assert(plane->width == c->width && plane->height == c->height);
    if (frame->process != JPEG_LOSSLESS) return add_blocks(ctx, plane, c, frame->bits);
    for (int y = 0; y < c->height; y++) {
        int16_t *out = jpeg_plane_row(plane, y);
        const int16_t *change = jpeg_plane_row(c, y);
        for (int x = 0; x < c->width; x++) out[x] = (int16_t)(out[x] + change[x]);
    }
    return context_poll(ctx);
}
