/* A Gaussian window that slides over two planes, row by row, and sums maps of their likeness.
 *
 * It works on the sum s and the difference d of the planes. That takes four blurs (s, d and their
 * squares) where the planes themselves take five, and small errors do not drown in rounding. */
#pragma once

#include "base/cpu.h"

typedef enum {
    /* 11 taps, inside the planes only. Sums 1 - SSIM, then 1 - its contrast and structure term. */
    WINDOW_SSIM,
    /* 9 taps, with zeros outside. Sums the maps of structure, added edges and lost edges, then
       their fourth powers. */
    WINDOW_SSIMULACRA,
} WindowKind;

enum {
    WINDOW_SUMS = 6,
    WINDOW_BATCH = 4, /* output rows at a time, which share the loads of their input rows */
    WINDOW_MAX_ROWS = 10 + WINDOW_BATCH,
    SUM_LANES = 16, /* the same on every tier, so that the order of additions is too */
};

typedef struct {
    WindowKind kind;
    int width, filled;
    float *sum[WINDOW_MAX_ROWS], *difference[WINDOW_MAX_ROWS]; /* window_row_size floats, zeroed */
    double totals[WINDOW_SUMS][SUM_LANES];
} Window;

INLINE int window_radius(WindowKind kind) { return kind == WINDOW_SSIM ? 5 : 4; }
INLINE int window_padding(WindowKind kind) { return kind == WINDOW_SSIM ? 0 : window_radius(kind); }
/* An odd number of cache lines, so that the rows fall into different cache sets. */
INLINE int window_row_size(int width) { return round_up(width, 2 * SUM_LANES) + 3 * SUM_LANES; }

typedef struct {
    void (*push)(Window *window, const float *reference, const float *distorted);
    void (*finish)(Window *window);
} WindowKernels;
DECLARE_KERNELS(WindowKernels, metric_window)
