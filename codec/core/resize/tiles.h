/* The kernels, which make one tile of the result.
 *
 * A tile has as many rows as a vector has 16-bit elements. It is first filtered down the columns,
 * with vectors that run along the rows. It is then transposed, so that a vector holds one sample
 * from each row, and filtered along the rows in the same way. Neither pass needs a shuffle that
 * depends on the weights or on the number of channels. */
#pragma once

#include "resize/weights.h"

/* Steps of the table from light to sRGB. Straight lines between them err by a tenth of a 16-bit
 * level at most. */
enum { RESIZE_LIGHT_STEPS = 4096 };

typedef struct {
    Image source, out;
    ResizeAxis across, down;
    bool alpha;
    /* For linear light, or else NULL. Light has the same range as the samples. */
    float *to_light;   /* by sample, for every value of its type */
    float *from_light; /* by the root of light over the peak, in steps; with one to spare */
} ResizePlan;

typedef struct {
    int left, top, width, height; /* in the result */
} ResizeTile;

enum {
    /* The elements after the widest span or tile that a kernel may touch in a row of its scratch:
     * one more pixel, and the rest of a vector. */
    RESIZE_ROW_SLACK = IMAGE_MAX_CHANNELS + MAX_VECTOR_BYTES / 2,
    RESIZE_CONVERTED_ROWS = 4, /* how many source rows the float kernel takes at a time */
};

/* Aligned to vectors, and zeroed at first, so that an element that is not in use is still a number.
 * Elements are int16_t or float, as the kernel has them. */
typedef struct {
    size_t stride;    /* elements in a row; a multiple of every vector */
    void *rows;       /* one for each row of a tile */
    void *columns;    /* as large, for the transposed source */
    void *filtered;   /* as large, for the transposed result */
    float *converted; /* RESIZE_CONVERTED_ROWS rows, for the float kernel */
} ResizeScratch;

typedef struct {
    int tile_height, element_size;
    void (*make_tile)(const ResizePlan *plan, ResizeTile tile, const ResizeScratch *scratch);
} ResizeKernel;

/* For at most 8 bits, without alpha or linear light. It takes the rounded weights. */
DECLARE_KERNELS(ResizeKernel, resize_integer)
/* For everything. */
DECLARE_KERNELS(ResizeKernel, resize_float)
