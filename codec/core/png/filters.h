/* Applies the row filters of PNG (ISO/IEC 15948, clause 9). */
#pragma once

#include "base/context.h"

typedef enum { PNG_NONE, PNG_SUB, PNG_UP, PNG_AVERAGE, PNG_PAETH, PNG_FILTER_COUNT } PngFilter;

/* Rows of bytes as a file has them before filtering. */
typedef struct {
    const uint8_t *data;
    const uint8_t *above; /* the row before the first: zeros at the top of a picture */
    ptrdiff_t stride;
    size_t count, size; /* of rows, and of the bytes in each */
    size_t pixel_bytes; /* 1 where a pixel has less; at most `size` */
} PngRows;

INLINE const uint8_t *png_row(const PngRows *rows, size_t y) {
    return rows->data + (ptrdiff_t)y * rows->stride;
}

INLINE const uint8_t *png_row_above(const PngRows *rows, size_t y) {
    return y ? png_row(rows, y - 1) : rows->above;
}

typedef struct {
    /* Writes the line of row `y`: the filter's number, and then `rows->size` differences. */
    void (*filter)(const PngRows *rows, size_t y, PngFilter filter, uint8_t *line);
    /* The sum of the sizes of bytes that are taken as signed. */
    uint64_t (*magnitude)(const uint8_t *bytes, size_t count);
} PngFilterKernels;

DECLARE_KERNELS(PngFilterKernels, png_filter)
