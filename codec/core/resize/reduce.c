#include "resize/resize.h"

enum { PIXELS_PER_POLL = 1 << 14 };

/* `channels` and `wide` are constants wherever this is inlined. */
INLINE void average_square(const Image *source, const uint8_t *corner, int width, int height,
                           int channels, bool wide, bool alpha, uint8_t *out) {
    uint32_t sums[IMAGE_MAX_CHANNELS] = {0}; /* of at most 64 samples of 16 bits */
    uint64_t weighted[IMAGE_MAX_CHANNELS] = {0};
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            const uint8_t *pixel = corner + y * source->row_stride + x * source->pixel_stride;
            uint32_t weight = alpha ? get_sample(pixel, channels - 1, wide) : 0;
            for (int c = 0; c < channels; c++) {
                uint32_t sample = get_sample(pixel, c, wide);
                sums[c] += sample;
                weighted[c] += sample * weight;
            }
        }
    }
    /* A square that is clear throughout keeps the plain mean of its hidden colours. */
    uint32_t count = width * height, total_weight = alpha ? sums[channels - 1] : 0;
    for (int c = 0; c < channels; c++) {
        bool by_alpha = total_weight && c < channels - 1;
        int mean = by_alpha ? (weighted[c] + total_weight / 2) / total_weight
                            : (sums[c] + count / 2) / count;
        set_sample(out, c, wide, mean);
    }
}

INLINE Status reduce_as(Context *ctx, const Image *source, int factor, int channels, bool wide,
                        bool alpha, const Image *out) {
    for (int y = 0; y < out->height; y++) {
        int height = MIN(factor, source->height - y * factor);
        for (int x = 0; x < out->width; x++) {
            if (x % PIXELS_PER_POLL == 0) TRY(context_poll(ctx));
            int width = MIN(factor, source->width - x * factor);
            const uint8_t *corner =
                image_row(source, y * factor) + x * factor * source->pixel_stride;
            uint8_t *pixel = image_row(out, y) + x * out->pixel_stride;
            average_square(source, corner, width, height, channels, wide, alpha, pixel);
        }
    }
    return STATUS_OK;
}

INLINE Status reduce_samples(Context *ctx, const Image *source, int factor, bool wide, bool alpha,
                             const Image *out) {
    if (alpha && source->channels == 2) return reduce_as(ctx, source, factor, 2, wide, true, out);
    if (alpha) return reduce_as(ctx, source, factor, 4, wide, true, out);
    if (source->channels == 1) return reduce_as(ctx, source, factor, 1, wide, false, out);
    if (source->channels == 3) return reduce_as(ctx, source, factor, 3, wide, false, out);
    return reduce_as(ctx, source, factor, source->channels, wide, false, out);
}

Status resize_reduce(Context *ctx, const Image *source, int factor, bool alpha, const Image *out) {
    assert(factor >= 1 && factor <= RESIZE_MAX_FACTOR);
    assert(out->width == ceil_div(source->width, factor));
    assert(out->height == ceil_div(source->height, factor));
    assert(out->channels == source->channels && out->bits == source->bits);
    assert(!alpha || source->channels % 2 == 0);
    return source->bits > 8 ? reduce_samples(ctx, source, factor, true, alpha, out)
                            : reduce_samples(ctx, source, factor, false, alpha, out);
}
