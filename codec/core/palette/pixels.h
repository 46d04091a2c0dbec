/* The pixels of images with 3 or 4 channels of 8 bits, each packed into one word. */
#pragma once

#include "base/image.h"

enum { PALETTE_OPAQUE = 255, PALETTE_RGB_BITS = 0xFFFFFF, PALETTE_MAX_ACTIVITY = 255 };

INLINE bool palette_takes_image(const Image *image) {
    return image->bits == 8 && (image->channels == 3 || image->channels == 4);
}

/* Red is in the lowest byte and alpha in the highest. */
INLINE uint32_t palette_pixel_at(const uint8_t *row, int x, int channels) {
    const uint8_t *at = row + (size_t)x * channels;
    uint32_t alpha = channels == 4 ? at[3] : PALETTE_OPAQUE;
    return at[0] | at[1] << 8 | at[2] << 16 | alpha << 24;
}

INLINE uint32_t palette_sample(uint32_t pixel, int channel) { return pixel >> 8 * channel & 255; }
INLINE uint32_t palette_alpha(uint32_t pixel) { return pixel >> 24; }
INLINE bool palette_is_opaque(uint32_t pixel) { return palette_alpha(pixel) == PALETTE_OPAQUE; }

/* A row with its neighbours, which repeat it at the borders. */
typedef struct {
    const uint8_t *above, *row, *below;
    int last_x, channels;
} PaletteRows;

INLINE PaletteRows palette_rows_around(const Image *image, int y) {
    return (PaletteRows){
        .above = image_row(image, MAX(y - 1, 0)),
        .row = image_row(image, y),
        .below = image_row(image, MIN(y + 1, image->height - 1)),
        .last_x = image->width - 1,
        .channels = image->channels,
    };
}

/* How much detail there is at a pixel: the curvature of green, so that a ramp counts as smooth. */
INLINE int palette_activity_at(const PaletteRows *rows, int x) {
    int step = rows->channels;
    int green = x * step + 1;
    int left = green - (x > 0) * step;
    int right = green + (x < rows->last_x) * step;
    int twice = 2 * rows->row[green];
    int across = rows->row[left] + rows->row[right] - twice;
    int down = rows->above[green] + rows->below[green] - twice;
    return MIN(__builtin_abs(across) + __builtin_abs(down), PALETTE_MAX_ACTIVITY);
}

/* Fibonacci hashing (Knuth, The Art of Computer Programming, 6.4), to so many bits. */
INLINE uint32_t palette_hash(uint32_t value, int bits) {
    const uint32_t golden_fraction = 0x9E3779B1; /* a prime near 2^32 over the golden ratio */
    return value * golden_fraction >> (32 - bits);
}
