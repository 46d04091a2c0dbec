/* Resampling to another size. Colour is weighted by alpha, so that what is hidden stays hidden. */
#pragma once

#include "base/image.h"
#include "base/memory.h"

typedef enum {
    RESIZE_NEAREST,
    RESIZE_BOX,
    RESIZE_BILINEAR,
    RESIZE_BICUBIC,
    RESIZE_LANCZOS,
    RESIZE_FILTERS
} ResizeFilter;

typedef struct {
    ResizeFilter filter;
    /* The part of the source that the result shows, in pixels: inside it, and not empty. The filter
     * also reads the pixels around that part. */
    double left, top, right, bottom;
    bool alpha;  /* the last of two or four channels is alpha */
    bool linear; /* samples are sRGB, and their light is averaged */
} ResizeSettings;

/* The images have the same channels and bits, and do not overlap. */
Status resize_image(Context *ctx, const ResizeSettings *settings, const Image *source,
                    const Image *out);

enum { RESIZE_MAX_FACTOR = 8 };

/* Averages squares of pixels exactly; those at the right and the bottom may be smaller. `out` has a
 * pixel for each square. Both images may have any strides. */
Status resize_reduce(Context *ctx, const Image *source, int factor, bool alpha, const Image *out);
