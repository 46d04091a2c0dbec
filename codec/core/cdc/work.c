#include "cdc/work.h"

#include <inttypes.h>

enum {
    /* By default our writer needs no more to reach a frame, so any that fits can be reached. */
    FRAMES_THAT_JUST_FIT = 32,
    /* A picture of up to this size may be one tile, which is decoded whole for any window. */
    LARGEST_TILE_PIXELS = 1 << 21,
    /* So little takes a fraction of a second, and is allowed under the smallest limits. */
    ALWAYS_ALLOWED = 1 << 25,
};

static bool is_allowed(double amount, uint64_t limit) {
    return amount <= ALWAYS_ALLOWED || amount <= FRAMES_THAT_JUST_FIT * (double)limit;
}

Status cdc_check_work(Context *ctx, const CdcFile *file, int64_t frames, CdcWindow window) {
    assert(frames >= 1);
    int layers = cdc_layers_per_frame(file);
    if (frames == 1 && layers == 1) return STATUS_OK;

    /* In doubles, as the products can pass 64 bits. */
    double tile_pixels = MIN(image_pixels(&file->shape), LARGEST_TILE_PIXELS);
    double pixels = frames * MAX((double)window.width * window.height, tile_pixels);
    if (!is_allowed(pixels, ctx->max_pixels))
        return context_fail(ctx, STATUS_LIMIT,
                            "this has to decode %" PRId64
                            " frames, too many for max_pixels=%" PRIu64,
                            frames, ctx->max_pixels);
    if (!is_allowed(pixels * image_pixel_bytes(&file->shape), ctx->max_memory))
        return context_fail(ctx, STATUS_LIMIT,
                            "this has to decode %" PRId64
                            " frames or bands, too many for max_memory=%" PRIu64,
                            frames * layers, ctx->max_memory);
    return STATUS_OK;
}
