/* A Gaussian window that slides over two planes, row by row, and sums maps of their likeness.
 *
 * It works on the sum s and the difference d of the planes. That takes four blurs (s, d and their
 * squares) where the planes themselves take five, and small errors do not drown in rounding. */
#pragma once

#include "base/tiers.h"

typedef enum {
    /* Wang et al. (2004): 11 taps, inside the planes only. Sums 1 - SSIM, and then 1 - its contrast
     * and structure term. */
    METRICS_SSIM,
    /* SSIMULACRA 2.1: 9 taps, with zeros outside. Sums the maps of structure, added edges and lost
     * edges, and then their fourth powers. */
    METRICS_SSIMULACRA,
} MetricsWindowKind;

enum {
    METRICS_SUMS = 6,
    METRICS_SSIM_RADIUS = 5,
    METRICS_SSIMULACRA_RADIUS = 4,
    METRICS_BATCH = 4, /* output rows at a time, which share the loads of their input rows */
    METRICS_WINDOW_ROWS = 2 * METRICS_SSIM_RADIUS + METRICS_BATCH,
    /* Each sum is kept in so many parts: the floats in the widest vector. It is the same on every
     * tier, so that the order of additions is too. */
    METRICS_SUM_LANES = 16,
};

typedef struct {
    MetricsWindowKind kind;
    int width;
    int filled; /* the rows that are held */
    /* Each of metrics_window_row_size floats, which start zeroed. */
    float *sum[METRICS_WINDOW_ROWS], *difference[METRICS_WINDOW_ROWS];
    double totals[METRICS_SUMS][METRICS_SUM_LANES];
} MetricsWindow;

INLINE int metrics_window_radius(MetricsWindowKind kind) {
    return kind == METRICS_SSIM ? METRICS_SSIM_RADIUS : METRICS_SSIMULACRA_RADIUS;
}

/* The zeros on each side of the planes. */
INLINE int metrics_window_padding(MetricsWindowKind kind) {
    return kind == METRICS_SSIM ? 0 : metrics_window_radius(kind);
}

/* Room for the padding, the window's reach and a vector that runs over the end. It is an odd number
 * of cache lines, so that the rows fall into different cache sets. */
INLINE int metrics_window_row_size(int width) {
    return round_up(width, 2 * METRICS_SUM_LANES) + 3 * METRICS_SUM_LANES;
}

typedef struct {
    /* Takes the next row of each plane, and reads them to the end of their last vector. */
    void (*push)(MetricsWindow *window, const float *reference, const float *distorted);
    /* After the last row, completes the totals. */
    void (*finish)(MetricsWindow *window);
} MetricsWindowKernels;
DECLARE_KERNELS(MetricsWindowKernels, metrics_window)
