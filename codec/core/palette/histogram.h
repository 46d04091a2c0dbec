/* What colours an image has. */
#pragma once

#include "base/context.h"
#include "palette/color.h"

/* Lists the image's pixel values and gives each pixel its index, unless there are more than
 * `*count`; then that becomes 0. */
Status list_colors(Context *ctx, const Image *image, uint32_t *colors, int *count,
                   uint8_t *indices);

/* Sums are 32 bits wide: a cell's weight times its width must fit. Room is at most 2^15 cells. */
typedef struct {
    uint32_t mask; /* the bits of a pixel that name its cell: 2 or more of each sample */
    int step;      /* one pixel in so many is counted */
    const uint8_t *by_activity; /* a pixel's weight, 1 to 64; NULL for all 1 */
    Color *means;               /* of each cell, as RGBA */
    float *weights;
    int count; /* the room in those two, and then the cells used, or -1 if they do not fit */
} Histogram;

/* Leaves invisible pixels out, and keeps opaque ones apart from all others. */
Status count_colors(Context *ctx, const Image *image, Histogram *histogram);
