/* A view of interleaved pixels that the caller owns. */
#pragma once

#include "base/base.h"

/* Samples are bytes up to 8 bits and uint16_t above. Strides are in bytes. Only the JPEG decoder
 * takes a pixel stride other than the size of a pixel, which lets it turn a picture as it writes.
 */
typedef struct {
    uint8_t *data;
    int width, height, channels, bits;
    ptrdiff_t row_stride, pixel_stride;
} Image;

INLINE int image_pixel_bytes(const Image *image) { return image->channels << (image->bits > 8); }
INLINE int image_peak(const Image *image) { return (1 << image->bits) - 1; }
INLINE size_t image_pixels(const Image *image) { return (size_t)image->width * image->height; }
INLINE uint8_t *image_row(const Image *image, int y) { return image->data + y * image->row_stride; }

INLINE int get_sample(const uint8_t *row, size_t index, bool wide) {
    return wide ? ((const uint16_t *)row)[index] : row[index];
}

INLINE void set_sample(uint8_t *row, size_t index, bool wide, int value) {
    if (wide) ((uint16_t *)row)[index] = (uint16_t)value;
    else row[index] = (uint8_t)value;
}
