/* What the fuzz targets share.
 *
 * The first bytes of an input choose what the container and the caller's options would, and the
 * rest goes straight to the decoder: no checksum stands in the way. */
#pragma once

#include <sanitizer/msan_interface.h>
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

/* Enough for two stripes or tiles of any coder, and so for threads. */
enum { FUZZ_MAX_PIXELS = 5 << 18, FUZZ_MAX_MEMORY = 1 << 26, FUZZ_MAX_SCANS = 64 };
enum { TWO_THREADS = 0x80 };

/* One byte picks the CPU tier by its remainder, and two threads by its top bit. */
INLINE void open_context(Context *ctx, Input *input) {
    context_open(ctx);
    int choice = take_byte(input);
    ctx->tier = MIN(ctx->tier, (Tier)(choice % (TIER_AVX512 + 1)));
    ctx->threads = choice & TWO_THREADS ? 2 : 1;
    ctx->max_pixels = FUZZ_MAX_PIXELS;
    ctx->max_memory = FUZZ_MAX_MEMORY;
    ctx->max_scans = FUZZ_MAX_SCANS;
}

/* Three bytes give the width - 1, the height - 1, and the container's layout byte. */
INLINE Image take_shape(Input *input) {
    int width = take_byte(input) + 1, height = take_byte(input) % 64 + 1, layout = take_byte(input);
    return (Image){NULL, width, height, (layout >> 4 & 3) + 1, (layout & 15) + 1};
}

/* The shape divided by `scale`, with memory of exactly that size, for finish_picture to free. */
INLINE Image with_pixels(Image shape, int scale) {
    shape.width = ceil_div(shape.width, scale);
    shape.height = ceil_div(shape.height, scale);
    image_pack_at(&shape, malloc(image_packed_bytes(&shape)));
    return shape;
}

/* Frees the pixels, and passes the status on. After a success each sample must be set, and in
 * range.
 */
INLINE Status finish_picture(Image *image, Status status) {
    if (status == STATUS_OK) {
#if __has_feature(memory_sanitizer)
        __msan_check_mem_is_initialized(image->data, image_packed_bytes(image));
#endif
        for (size_t i = 0; image->bits % 8 && i < image_pixels(image) * image->channels; i++)
            if (get_sample(image->data, i, image->bits > 8) > image_peak(image)) abort();
    }
    free(image->data);
    return status;
}

/* A failure must leave a message, and a success none. */
INLINE void close_context(Context *ctx, Status status) {
    if (status != ctx->status || (status != STATUS_OK) != (ctx->message[0] != 0)) abort();
    context_close(ctx);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
