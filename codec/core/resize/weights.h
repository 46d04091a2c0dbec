/* Which source pixels each pixel of the result takes along one axis, and how much of each. */
#pragma once

#include "resize/resize.h"

/* A weight stays below 2, which leaves this many bits of an int16_t for its fraction. */
enum { RESIZE_WEIGHT_BITS = 14 };

typedef struct {
    int first, count; /* inside the source, and not empty */
} ResizeWindow;

typedef struct {
    ResizeWindow *windows; /* for each pixel of the result; neither of their ends ever falls */
    int taps;         /* the places that each has in the tables: even, and at least its count */
    float *weights;   /* a window's sum to 1 */
    int16_t *rounded; /* the same in fixed point, and then a 0 if the count is odd; or NULL */
} ResizeAxis;

/* For `count` pixels that show the part from `start` to `end` of `length` pixels. */
Status resize_make_axis(Context *ctx, ResizeFilter filter, int length, double start, double end,
                        int count, ResizeAxis *axis);

/* Sets `rounded`. */
Status resize_round_weights(Context *ctx, int count, ResizeAxis *axis);

/* The source pixels that `count` pixels of the result take, from `first` on. */
INLINE ResizeWindow resize_span(const ResizeAxis *axis, int first, int count) {
    ResizeWindow start = axis->windows[first], end = axis->windows[first + count - 1];
    return (ResizeWindow){start.first, end.first + end.count - start.first};
}
