/* Colours as four floats, and the pixels that they come from. */
#pragma once

#include "base/image.h"

enum { MAX_COLORS = 256, OPAQUE = 255 };

/* Three colour coordinates, in which distance is the metric's, and alpha. */
typedef float Color __attribute__((vector_size(16), aligned(4)));
typedef int32_t ColorBits __attribute__((vector_size(16), aligned(4)));

INLINE float dot(Color a, Color b) {
    Color product = a * b;
    return (product[0] + product[1]) + (product[2] + product[3]);
}
INLINE float squared_distance(Color a, Color b) { return dot(a - b, a - b); }

/* Red in the lowest byte and alpha in the highest. Images have 3 or 4 channels of 8 bits. */
INLINE uint32_t pixel_at(const uint8_t *row, int x, int channels) {
    const uint8_t *at = row + (size_t)x * channels;
    return at[0] | at[1] << 8 | at[2] << 16 | (uint32_t)(channels == 4 ? at[3] : OPAQUE) << 24;
}

/* A row with its neighbours, which repeat it at the borders. */
typedef struct {
    const uint8_t *above, *row, *below;
    int last, channels;
} Rows;

INLINE Rows rows_around(const Image *image, int y) {
    return (Rows){image_row(image, MAX(y - 1, 0)), image_row(image, y),
                  image_row(image, MIN(y + 1, image->height - 1)), image->width - 1,
                  image->channels};
}

/* How busy the picture is at a pixel, 0 to 255: the curvature of green. Ramps count as calm. */
INLINE int activity_at(const Rows *rows, int x) {
    int step = rows->channels, at = x * step + 1, twice = 2 * rows->row[at];
    int across = rows->row[at - (x > 0) * step] + rows->row[at + (x < rows->last) * step] - twice;
    int down = rows->above[at] + rows->below[at] - twice;
    return MIN(__builtin_abs(across) + __builtin_abs(down), 255);
}

INLINE uint32_t hash_bits(uint32_t value, int bits) { return value * 0x9E3779B1u >> (32 - bits); }
