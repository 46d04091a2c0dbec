/* Alpha is kept exactly: the median predictor of LOCO-I, and errors modelled by the gradient. */
#include "blocks/coder.h"

enum { GRADIENT_CLASSES = 8, PIXELS_PER_POLL = 1 << 14 };

INLINE size_t alpha_index(const Image *image, int x) {
    return ((size_t)x + 1) * image->channels - 1;
}

INLINE int alpha_at(const Image *image, int x, int y) {
    if (x < 0 || y < 0) return image_peak(image);
    return get_sample(image_row(image, y), alpha_index(image, MIN(x, image->width - 1)),
                      image->bits > 8);
}

Status code_alpha(Coder *coder, const Image *image) {
    if (image->channels % 2) return STATUS_OK;
    NumberModel models[GRADIENT_CLASSES] = {0};
    bool reading = coder->stream.mode == STREAM_READ;
    for (int y = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++) {
            if (x % PIXELS_PER_POLL == 0) TRY(stream_poll(coder->ctx, &coder->stream));
            int left = alpha_at(image, x - 1, y), above = alpha_at(image, x, y - 1);
            int corner = alpha_at(image, x - 1, y - 1), ahead = alpha_at(image, x + 1, y - 1);
            int guess = clamp(left + above - corner, MIN(left, above), MAX(left, above));
            int gradient = __builtin_abs(left - corner) + __builtin_abs(above - corner) +
                           __builtin_abs(ahead - above);
            NumberModel *model = &models[MIN(bit_length(gradient), GRADIENT_CLASSES - 1)];
            int alpha =
                guess + code_steps(coder, model, reading ? 0 : alpha_at(image, x, y) - guess);
            if (reading)
                set_sample(image_row(image, y), alpha_index(image, x), image->bits > 8,
                           alpha & image_peak(image));
        }
    spend(coder, SPENT_ALPHA);
    return stream_poll(coder->ctx, &coder->stream);
}
