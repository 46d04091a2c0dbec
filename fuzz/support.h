/* What the fuzz targets share.
 *
 * The first bytes of an input choose what the container and the caller's options would, and the
 * rest goes straight to the decoder: no checksum stands in the way. */
#pragma once

#include <stdlib.h>

#include "base/image.h"
#include "base/memory.h"

typedef struct {
    const uint8_t *data;
    size_t size;
} Input;

/* The next byte, or 0 at the end. */
INLINE int take_byte(Input *input) {
    if (!input->size) return 0;
    input->size--;
    return *input->data++;
}

/* One byte picks the CPU tier. */
INLINE void open_context(Context *ctx, Input *input) {
    context_open(ctx);
    int tier = take_byte(input) % 3;
    ctx->tier = MIN(ctx->tier, (Tier)tier);
    ctx->max_pixels = 1 << 16;
    ctx->max_memory = 1 << 26;
    ctx->max_scans = 64;
}

/* Three bytes give the width - 1, the height - 1, and the container's layout byte. */
INLINE Image take_shape(Input *input) {
    int width = take_byte(input) + 1, height = take_byte(input) % 64 + 1, layout = take_byte(input);
    return (Image){NULL, width, height, (layout >> 4 & 3) + 1, (layout & 15) + 1};
}

/* The shape divided by `scale`, with memory of exactly that size, which the caller frees. */
INLINE Image with_pixels(Image shape, int scale) {
    shape.width = ceil_div(shape.width, scale);
    shape.height = ceil_div(shape.height, scale);
    shape.pixel_stride = image_pixel_bytes(&shape);
    shape.row_stride = shape.width * shape.pixel_stride;
    shape.data = malloc(shape.height * shape.row_stride);
    return shape;
}

/* A failure must leave a message, and a success none. */
INLINE void close_context(Context *ctx, Status status) {
    if (status != ctx->status || (status != STATUS_OK) != (ctx->message[0] != 0)) abort();
    context_close(ctx);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
