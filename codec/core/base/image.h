/* A view of interleaved pixels that the caller owns. */
#pragma once

#include "base/base.h"

/* The side leaves room in an int for a row's count of bytes. */
enum { IMAGE_MAX_BITS = 16, IMAGE_MAX_CHANNELS = 4, IMAGE_MAX_SIDE = (1 << 28) - 1 };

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

INLINE uint64_t image_packed_bytes(const Image *image) {
    return (uint64_t)image->width * image->height * image_pixel_bytes(image);
}

/* Points a shape at memory that holds its rows with no gaps. */
INLINE void image_pack_at(Image *image, void *data) {
    image->data = data;
    image->pixel_stride = image_pixel_bytes(image);
    image->row_stride = image->width * image->pixel_stride;
}

INLINE int get_sample(const uint8_t *row, size_t index, bool wide) {
    return wide ? ((const uint16_t *)row)[index] : row[index];
}

INLINE void set_sample(uint8_t *row, size_t index, bool wide, int value) {
    if (wide) ((uint16_t *)row)[index] = (uint16_t)value;
    else row[index] = (uint8_t)value;
}
